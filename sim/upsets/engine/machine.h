// The design, running in every lane.
//
// After the inputs change, the machine settles in rounds, as a Verilog simulator does in delta cycles. A round works out
// every clock and asynchronous load, and then updates all that they trigger at once, from the values before the update.
// A clock that comes from a flip-flop therefore fires one round after that flip-flop's own. An upset can reach a clock,
// so each edge is a set of lanes too.
#pragma once

#include <memory>

#include "accesses.h"
#include "memory.h"

// The fault-free run at the start of a cycle.
struct Checkpoint {
    uint32_t cycle;
    std::vector<bool> levels;
    std::vector<std::vector<uint8_t>> contents;
};

class Machine {
public:
    const Job& job;
    std::vector<Lanes> slots;
    std::vector<Memory> memories;
    uint32_t cycle = 0;
    Lanes running = ALL_LANES;     // the others hold rubbish, and cost nothing at a memory
    Lanes oscillating = NO_LANES;  // the lanes that have failed to settle
    Accesses* recorder = nullptr;  // is told of the fault-free lane's accesses

    explicit Machine(const Job& job) : job(job), slots(job.slot_count), edges(job.domains.size()) {
        memories.reserve(job.memories.size());
        for (const MemoryShape& shape : job.memories) memories.emplace_back(shape);
        for (const Port& port : job.reads) read_ports.push_back({ALL_LANES, std::vector<Lanes>(port.address.size())});
        for (uint32_t slot : job.initially_high) slots[slot] = ALL_LANES;
        evaluate(CONTROL_CONE, slots.data(), *this);
        for (const Domain& domain : job.domains) slots[domain.last_level] = level_of(domain);  // power-up is no edge
        settle();
    }

    // Run one cycle. `before_step(step)` is called before each step of the stimulus.
    template <typename Observer>
    INLINE void run_cycle(Observer before_step) {
        const Stimulus& stimulus = job.stimulus;
        for (uint32_t step = stimulus.first_steps[cycle]; step < stimulus.first_steps[cycle + 1]; step++) {
            before_step(step);
            for (uint32_t at = stimulus.first_toggles[step]; at < stimulus.first_toggles[step + 1]; at++) {
                slots[stimulus.toggles[at]] ^= ALL_LANES;
            }
            if (stimulus.flags[step] & Stimulus::SETTLE_AFTER) settle();
            if (stimulus.flags[step] & Stimulus::ONE_ROUND_AFTER) run_round();
        }
        cycle++;
    }

    void run_until(uint32_t end) {
        while (cycle < end) {
            run_cycle([](uint32_t) {});
            if (cycle % TIDY_CYCLES == 0) tidy();
        }
    }

    bool is_sampled(uint32_t step) const { return job.stimulus.flags[step] & Stimulus::SAMPLE_BEFORE; }

    void evaluate_outputs() { evaluate(OUTPUT_CONE, slots.data(), *this); }

    // Call `settle` after the last flip.
    void flip(const Cell& cell, Lanes lanes) {
        if (cell.memory == Cell::FLOP) {
            slots[cell.word] ^= lanes;
        } else {
            memories[cell.memory].open(cell.word)[cell.bit] ^= lanes;
            forget_reads(cell.memory, lanes);
        }
    }

    void settle() {
        for (size_t round = 0;; round++) {
            Lanes changed = run_round();
            if (!job.control_reads_state || !any(changed)) return;
            if (round > job.end_of_state - job.first_state + SPARE_ROUNDS) {  // more than any ripple can take
                oscillating |= changed;
                running &= ~changed;
                return;
            }
        }
    }

    Lanes lanes_with_other_flops() const {
        Lanes lanes = {};
        for (uint32_t slot = job.first_state; slot < job.end_of_state; slot++) lanes |= differing(slots[slot]);
        return lanes;
    }

    // Call `action(value)` for every stored bit that may differ in some of these lanes. The machine must be tidy.
    template <typename Action>
    void for_each_stored_bit(Lanes lanes, Action action) const {
        for (uint32_t slot = job.first_state; slot < job.end_of_state; slot++) action(slots[slot]);
        for (const Memory& memory : memories) {
            for (const Row& row : memory.rows) {
                if (!any(row.differing & lanes)) continue;
                for (uint32_t bit = 0; bit < memory.width; bit++) action(row.bits[bit]);
            }
        }
    }

    void tidy() {
        for (Memory& memory : memories) memory.tidy();
    }

    // Make some lanes copies of the fault-free one. The machine must be tidy.
    void restore(Lanes lanes) {
        for (uint32_t slot = job.first_state; slot < job.end_of_state; slot++) {
            slots[slot] ^= lanes & differing(slots[slot]);
        }
        for (Memory& memory : memories) memory.restore(lanes);
        for (ReadPort& port : read_ports) port.stale |= lanes;
        running |= lanes;
        oscillating &= ~lanes;
    }

    // All lanes must be fault-free.
    Checkpoint checkpoint() {
        Checkpoint saved{cycle, {}, {}};
        for (uint32_t slot = 0; slot < job.end_of_state; slot++) saved.levels.push_back(has(slots[slot], 0));
        for (Memory& memory : memories) {
            memory.drop_rows();
            saved.contents.push_back(memory.contents);
        }
        return saved;
    }

    void go_back_to(const Checkpoint& saved) {
        cycle = saved.cycle;
        for (uint32_t slot = 0; slot < job.end_of_state; slot++) slots[slot] = spread(saved.levels[slot]);
        for (size_t number = 0; number < memories.size(); number++) {
            memories[number].drop_rows();
            memories[number].contents = saved.contents[number];
        }
        restore(ALL_LANES);
    }

    // A port's data stays in its slots, so only the lanes whose address or memory has changed are read again.
    void read(uint32_t number) {
        const Port& port = job.reads[number];
        ReadPort& state = read_ports[number];
        if (recorder) record(port);
        Lanes lanes = state.stale;
        for (size_t bit = 0; bit < port.address.size(); bit++) {
            lanes |= state.address[bit] ^ slots[port.address[bit]];
            state.address[bit] = slots[port.address[bit]];
        }
        state.stale = NO_LANES;
        lanes &= running;
        if (!any(lanes)) return;
        split(port, lanes);
        memories[port.memory].read(*groups, lanes, &slots[port.data[0]]);  // a read port's slots are consecutive
    }

private:
    static constexpr uint32_t TIDY_CYCLES = 256, SPARE_ROUNDS = 64;

    struct ReadPort {
        Lanes stale;
        std::vector<Lanes> address;  // at the last read
    };

    Lanes level_of(const Domain& domain) const { return slots[domain.clock] ^ spread(domain.is_falling); }

    // Return the lanes in which something may have changed.
    Lanes run_round() {
        evaluate(CONTROL_CONE, slots.data(), *this);
        Lanes clocked = clock_domains();
        return clocked | load_asynchronously();
    }

    // Return the lanes in which some domain had an edge.
    Lanes clock_domains() {
        Lanes clocked = {};
        for (size_t number = 0; number < edges.size(); number++) {
            const Domain& domain = job.domains[number];
            Lanes level = level_of(domain);
            edges[number] = level & ~slots[domain.last_level] & running;
            slots[domain.last_level] = level;
            clocked |= edges[number];
            if (any(edges[number])) evaluate(FIRST_DOMAIN_CONE + number, slots.data(), *this);
        }
        for (size_t number = 0; number < edges.size(); number++) {
            if (any(edges[number])) update(job.domains[number], edges[number]);
        }
        return clocked;
    }

    void update(const Domain& domain, Lanes edge) {
        Lanes* values = slots.data();
        const uint32_t *flops = domain.flops.data(), *next_values = domain.next_values.data();
        const size_t count = domain.flops.size();
        if (any(running & ~edge)) {
            for (size_t at = 0; at < count; at++) {
                values[flops[at]] = choose(edge, values[next_values[at]], values[flops[at]]);
            }
        } else {
            for (size_t at = 0; at < count; at++) values[flops[at]] = values[next_values[at]];
        }
        for (const Port& port : domain.writes) write(port, edge);
    }

    // Return the lanes in which that changed something.
    Lanes load_asynchronously() {
        Lanes changed = {};
        for (const Load& load : job.loads) {
            Lanes enabled = (slots[load.enable] ^ spread(load.is_active_low)) & running;
            if (!any(enabled)) continue;
            for (size_t at = 0; at < load.flops.size(); at++) {
                Lanes wrong = enabled & (slots[load.flops[at]] ^ slots[load.values[at]]);
                slots[load.flops[at]] ^= wrong;
                changed |= wrong;
            }
        }
        return changed;
    }

    void write(const Port& port, Lanes edge) {
        Lanes lanes = {};
        for (uint32_t slot : port.enables) lanes |= slots[slot];
        lanes &= edge;
        if (!any(lanes)) return;
        if (recorder) record(port);
        Memory& memory = memories[port.memory];
        split(port, lanes);
        for (unsigned group = 0; group < groups->count; group++) {
            Lanes* bits = memory.open(groups->words[group]);
            for (uint32_t bit = 0; bit < memory.width; bit++) {
                bits[bit] = choose(groups->lanes[group] & slots[port.enables[bit]], slots[port.data[bit]], bits[bit]);
            }
        }
        forget_reads(port.memory, lanes);
    }

    void forget_reads(uint32_t memory, Lanes lanes) {
        for (size_t number = 0; number < read_ports.size(); number++) {
            if (job.reads[number].memory == memory) read_ports[number].stale |= lanes;
        }
    }

    void record(const Port& port) {
        split(port, FAULT_FREE_LANE);
        if (groups->count) recorder->record(port.memory, groups->words[0], cycle);
    }

    void split(const Port& port, Lanes lanes) { groups->split(port, job.memories[port.memory], slots.data(), lanes); }

    std::unique_ptr<Groups> groups = std::make_unique<Groups>();  // of the port at hand
    std::vector<Lanes> edges;  // for each domain, in this round
    std::vector<ReadPort> read_ports;
};
