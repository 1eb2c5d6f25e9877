// What the engine is told of a design and its stimulus. job.py writes these fields, in this order.
//
// A slot is the index of one signal in the machine's array of lanes. Slot 0 is always low, and slot 1 always high.
#pragma once

#include <cstdint>
#include <cstdio>
#include <stdexcept>
#include <vector>

using Slots = std::vector<uint32_t>;

constexpr uint32_t NEVER = UINT32_MAX;  // in place of a cycle
constexpr uint32_t CONTROL_CONE = 0, OUTPUT_CONE = 1, FIRST_DOMAIN_CONE = 2;

class Reader {
public:
    explicit Reader(const char* path) : file(std::fopen(path, "rb")) {
        if (!file) throw std::runtime_error("cannot open the job");
    }
    ~Reader() { std::fclose(file); }

    uint64_t number() {
        uint64_t value;
        fill(&value, 1);
        return value;
    }

    template <typename Item = uint32_t>
    std::vector<Item> list() {
        std::vector<Item> items(number());
        fill(items.data(), items.size());
        return items;
    }

    template <typename Record>
    std::vector<Record> records() {
        std::vector<Record> items;
        for (uint64_t left = number(); left; left--) items.push_back(Record{*this});
        return items;
    }

private:
    template <typename Item>
    void fill(Item* items, size_t count) {
        if (count && std::fread(items, sizeof(Item), count, file) != count) throw std::runtime_error("the job is cut short");
    }

    std::FILE* file;
};

// Each record's first member is the reader, from which the others are filled in the order of their declarations.

struct MemoryShape {
    Reader& in;
    uint32_t width = in.number();
    uint32_t depth = in.number();
    uint64_t first_address = in.number();
    std::vector<uint8_t> contents = in.list<uint8_t>();  // each word starts on a byte, with its lowest bit
};

// The address of a port is `fixed_address`, with each slot of `address` put in at its place.
struct Port {
    Reader& in;
    uint32_t memory = in.number();
    uint64_t fixed_address = in.number();
    Slots address = in.list();
    std::vector<uint32_t> places = in.list();
    Slots data = in.list();
    Slots enables = in.list();  // of a write port, one for each bit
};

// The flip-flops and write ports on one edge of one clock.
struct Domain {
    Reader& in;
    uint32_t clock = in.number();
    bool is_falling = in.number();
    uint32_t last_level = in.number();  // the slot that remembers the clock
    Slots flops = in.list();
    Slots next_values = in.list();
    std::vector<Port> writes = in.records<Port>();
};

// The flip-flops of one asynchronous reset, or the latches of one enable.
struct Load {
    Reader& in;
    uint32_t enable = in.number();
    bool is_active_low = in.number();
    Slots flops = in.list();
    Slots values = in.list();
};

// The stimulus is a list of steps, each of which toggles some inputs.
struct Stimulus {
    static constexpr uint8_t SAMPLE_BEFORE = 1, SETTLE_AFTER = 2, ONE_ROUND_AFTER = 4;

    Reader& in;
    Slots toggles = in.list();
    std::vector<uint32_t> first_toggles = in.list();  // for each step, and then the end
    std::vector<uint8_t> flags = in.list<uint8_t>();
    std::vector<uint32_t> first_steps = in.list();  // for each cycle, and then the end

    uint32_t cycles() const { return first_steps.size() - 1; }
};

struct Job {
    Reader& in;
    uint32_t slot_count = in.number();
    uint32_t first_state = in.number();  // the slots of flip-flops, latches and remembered clocks are one range
    uint32_t end_of_state = in.number();
    Slots initially_high = in.list();
    bool control_reads_state = in.number();  // whether a clock or an asynchronous load depends on anything stored
    std::vector<MemoryShape> memories = in.records<MemoryShape>();
    std::vector<Port> reads = in.records<Port>();
    std::vector<Domain> domains = in.records<Domain>();
    std::vector<Load> loads = in.records<Load>();
    Stimulus stimulus{in};
};

// One stored bit: a slot, or a bit of a memory's word.
struct Cell {
    static constexpr uint32_t FLOP = UINT32_MAX;  // in place of a memory

    uint32_t memory, word, bit;
};
