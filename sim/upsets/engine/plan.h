// Which upsets a campaign tries, and how it judges them. job.py writes these fields, in this order.
//
// A site is a place for an upset: one bit, or some neighbouring bits. The sites of all elements are numbered in one
// series. A trial is a pure function of its index, so the outcome of a campaign does not depend on who runs what.
#pragma once

#include <algorithm>

#include "job.h"

// The mixing function of the generator SplitMix64.
inline uint64_t mixed(uint64_t value) {
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

// A register or a memory.
struct Element {
    Reader& in;
    uint64_t first_site = in.number();
    uint32_t memory = in.number();  // or Cell::FLOP
    uint32_t sites_per_word = in.number();
    uint32_t flips = in.number();
    Slots flops = in.list();
};

struct Upset {
    uint64_t site;
    uint32_t cycle;
};

struct Plan {
    Reader& in;
    std::vector<Element> elements = in.records<Element>();
    uint64_t first_site = in.number();
    uint64_t site_count = in.number();
    uint32_t first_cycle = in.number();
    uint32_t cycle_count = in.number();
    bool is_exhaustive = in.number();
    uint64_t trial_count = in.number();
    uint64_t seed = in.number();
    Slots compared = in.list();
    Slots alarms = in.list();
    std::vector<uint8_t> alarm_is_low = in.list<uint8_t>();
    bool alarms_excuse = in.number();  // whether a wrong output is not silent if an alarm rises in time
    uint32_t alarm_window = in.number();
    bool keeps_log = in.number();
    uint32_t threads = in.number();

    Upset upset(uint64_t index) const {
        if (is_exhaustive) return {first_site + index / cycle_count, uint32_t(first_cycle + index % cycle_count)};
        return {first_site + draw(2 * index, site_count), uint32_t(first_cycle + draw(2 * index + 1, cycle_count))};
    }

    uint32_t element_of(uint64_t site) const {
        auto is_before = [&](const Element& element) { return element.first_site <= site; };
        return std::partition_point(elements.begin(), elements.end(), is_before) - elements.begin() - 1;
    }

    template <typename Action>
    void for_each_cell(uint32_t number, uint64_t site, Action action) const {
        const Element& element = elements[number];
        uint32_t word = (site - element.first_site) / element.sites_per_word;
        uint32_t first_bit = (site - element.first_site) % element.sites_per_word;
        for (uint32_t bit = first_bit; bit < first_bit + element.flips; bit++) {
            action(element.memory == Cell::FLOP ? Cell{Cell::FLOP, element.flops[bit], 0} : Cell{element.memory, word, bit});
        }
    }

private:
    // The seed is mixed first, so that neighbouring seeds give unrelated series.
    uint64_t draw(uint64_t position, uint64_t count) const {
        return mixed(mixed(seed) + (position + 1) * 0x9E3779B97F4A7C15) % count;
    }
};
