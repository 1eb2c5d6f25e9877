// One thread of a campaign.
//
// The worker takes a batch of trials, and files each under the cycle in which it must begin. It then sweeps the machine
// through the stimulus, again and again, until none is left. In a sweep, a trial begins in a free lane, which until
// then was a copy of the fault-free one. If no lane is free, the trial waits for the next sweep.
//
// A trial gives up its lane as early as it can:
// - when its outcome is decided, by a wrong output or by an alarm;
// - when its state is the fault-free one again, since it can then never differ;
// - when only words of memory differ that are not needed soon. It is then parked, and filed under the cycle in which
//   one of them is next accessed. An upset in a memory begins that way;
// - when its state is that of another trial. That one then runs for both.
// None of these changes an outcome, so it does not matter when they are noticed.
#pragma once

#include "machine.h"
#include "tally.h"
#include "twins.h"

// The tests turn off the parking and the merging of trials that have begun, to show that they change nothing.
#ifndef TAKES_SHORTCUTS
#define TAKES_SHORTCUTS true
#endif

class Worker {
public:
    Worker(const Job& job, const Plan& plan, const Accesses& accesses, Tally& tally, std::atomic<uint64_t>& next_index)
        : plan(plan),
          accesses(accesses),
          tally(plan, tally),
          next_index(next_index),
          machine(job),
          end(job.stimulus.cycles()),
          review_cycles(std::clamp(end / 64, 1u, MOST_REVIEW_CYCLES)),
          waiting(end, NO_TRIAL) {}

    void run() {
        const Checkpoint power_up = machine.checkpoint();
        while (take_batch()) {
            // The earliest trial that is left only gets later, so one checkpoint serves, and moves up with it.
            Checkpoint start = power_up;
            while (waiting_count) {
                uint32_t earliest = start.cycle;
                while (waiting[earliest] == NO_TRIAL) earliest++;
                machine.go_back_to(start);
                if (earliest > start.cycle) {
                    machine.run_until(earliest);
                    start = machine.checkpoint();
                }
                sweep();
            }
        }
    }

private:
    static constexpr uint32_t NO_TRIAL = UINT32_MAX;
    static constexpr uint64_t BATCH_TRIALS = 1 << 18, MOST_CLAIMED = 1 << 16;
    static constexpr uint32_t MOST_REVIEW_CYCLES = 32, REVIEWS_FOR_A_MERGE = 8;
    static constexpr uint32_t LEAST_PARKED_CYCLES = 128;  // a shorter rest does not pay for the parking
    static constexpr size_t MOST_PARKED_BITS = 64;

    // Return whether there were any trials left to take.
    bool take_batch() {
        trials.clear();
        const uint64_t fair_share = (plan.trial_count + plan.threads - 1) / plan.threads;
        const uint64_t claim = std::clamp<uint64_t>(fair_share / 16, 1, MOST_CLAIMED);
        uint64_t taken = 0;
        while (taken < fair_share && trials.size() < BATCH_TRIALS) {
            uint64_t first = next_index.fetch_add(claim);
            if (first >= plan.trial_count) break;
            uint64_t last = std::min(first + claim, plan.trial_count);
            for (uint64_t index = first; index < last;) index += take(index, last - index);
            taken += claim;
            tally.report_progress();
        }
        return taken > 0;
    }

    // File a trial, and return for how many of the next it stands, up to `most`.
    uint32_t take(uint64_t index, uint64_t most) {
        const Upset upset = plan.upset(index);
        Trial trial{index, upset.site, plan.element_of(upset.site), 1};
        uint32_t start = upset.cycle;
        plan.for_each_cell(trial.element, trial.site, [&](const Cell& cell) {
            if (cell.memory != Cell::FLOP) start = accesses.next(cell.memory, cell.word, upset.cycle);
        });
        if (plan.is_exhaustive) {  // all upsets of a site between two accesses to its word are alike
            uint32_t last_alike = std::min(start, plan.first_cycle + plan.cycle_count - 1);
            trial.copies = std::min<uint64_t>(last_alike - upset.cycle + 1, most);
        }
        if (start == NEVER) {
            tally.add(trial, LATENT, NEVER);
        } else {
            trial.next_twin = trials.size();
            trials.push_back(trial);
            file(trials.size() - 1, start);
        }
        return trial.copies;
    }

    void file(uint32_t number, uint32_t cycle) {
        trials[number].next_waiting = waiting[cycle];
        waiting[cycle] = number;
        waiting_count++;
        latest = std::max(latest, cycle);
    }

    void sweep() {
        while (waiting[latest] == NO_TRIAL) latest--;
        do {
            begin_trials();
            is_crowded |= waiting[machine.cycle] != NO_TRIAL;
            machine.run_cycle([&](uint32_t step) {
                if (machine.is_sampled(step)) judge_outputs();
            });
            if (machine.cycle % review_cycles == 0 || machine.cycle == end) review();
        } while (any(busy) || machine.cycle <= latest);
    }

    void begin_trials() {
        uint32_t& number = waiting[machine.cycle];
        if (number == NO_TRIAL || !any(~busy & ~FAULT_FREE_LANE)) return;
        do {
            unsigned lane = first_lane(~busy & ~FAULT_FREE_LANE);
            Trial& trial = trials[number];
            auto flip = [&, lanes = only(lane)](const Cell& cell) { machine.flip(cell, lanes); };
            if (trial.parked.empty()) {
                plan.for_each_cell(trial.element, trial.site, flip);
            } else {
                for (const Cell& cell : trial.parked) flip(cell);
                trial.parked = std::vector<Cell>();
            }
            if (trial.alarm_cycle != NEVER) alarmed |= only(lane);
            busy |= only(lane);
            occupants[lane] = number;
            number = trial.next_waiting;
            waiting_count--;
        } while (number != NO_TRIAL && any(~busy & ~FAULT_FREE_LANE));
        machine.settle();
    }

    void judge_outputs() {
        machine.evaluate_outputs();
        Lanes wrong = {}, risen = {};
        for (uint32_t slot : plan.compared) wrong |= differing(machine.slots[slot]);
        for (size_t at = 0; at < plan.alarms.size(); at++) {
            Lanes level = machine.slots[plan.alarms[at]] ^ spread(plan.alarm_is_low[at]);
            risen |= level & ~fault_free(level);
        }
        wrong &= machine.running & ~went_wrong;
        risen &= machine.running & ~alarmed;
        if (!any(wrong | risen)) return;

        went_wrong |= wrong;
        alarmed |= risen;
        for_each_lane(wrong, [&](unsigned lane) { wrong_cycles[lane] = machine.cycle; });
        for_each_lane(risen, [&](unsigned lane) { trials[occupants[lane]].alarm_cycle = machine.cycle; });
        if (plan.alarms_excuse) {
            for_each_lane(risen, [&](unsigned lane) { decide(lane, is_overdue(lane) ? SILENT : DETECTED); });
        } else {
            for_each_lane(wrong, [&](unsigned lane) { decide(lane, SILENT); });
        }
    }

    bool is_overdue(unsigned lane) const {
        return has(went_wrong, lane) && machine.cycle - wrong_cycles[lane] > plan.alarm_window;
    }

    // Count a lane's trials. An alarm makes them detected unless they are silent. The next review frees the lane.
    void decide(unsigned lane, Outcome outcome) {
        uint32_t seen_cycle = trials[occupants[lane]].alarm_cycle;
        if (outcome == SILENT) {
            seen_cycle = has(went_wrong, lane) ? wrong_cycles[lane] : NEVER;
        } else if (seen_cycle != NEVER) {
            outcome = DETECTED;
        }
        uint32_t number = occupants[lane];
        do {
            tally.add(trials[number], outcome, seen_cycle);
            number = trials[number].next_twin;
        } while (number != occupants[lane]);
        machine.running &= ~only(lane);
    }

    // Between two cycles, free every lane that is no longer needed.
    void review() {
        const bool is_last = machine.cycle == end;
        // What a design does that never settles cannot be known, so that counts as the worst.
        for_each_lane(machine.oscillating, [&](unsigned lane) { decide(lane, SILENT); });
        for_each_lane(went_wrong & machine.running, [&](unsigned lane) {
            if (is_last || is_overdue(lane)) decide(lane, SILENT);
        });

        machine.tidy();
        const Lanes same_flops = busy & machine.running & ~went_wrong & ~machine.lanes_with_other_flops();
        Lanes other_words = {}, needed_soon = {};
        for_each_row(same_flops, [&](uint32_t memory, Row& row) {
            other_words |= row.differing;
            if (row.next_access < machine.cycle) row.next_access = accesses.next(memory, row.word, machine.cycle);
            if (row.next_access - machine.cycle < LEAST_PARKED_CYCLES) needed_soon |= row.differing;
        });
        for_each_lane(same_flops & ~other_words, [&](unsigned lane) { decide(lane, MASKED); });
        if (is_last) {
            for_each_lane(busy & machine.running, [&](unsigned lane) { decide(lane, LATENT); });
        } else if (TAKES_SHORTCUTS) {
            park(same_flops & other_words & ~needed_soon & ~too_big_to_park);
            // A spare lane is of use only if some trial has found none.
            if (is_crowded && ++reviews % REVIEWS_FOR_A_MERGE == 0) merge_twins();
        }

        const Lanes freed = ~machine.running;
        if (!any(freed)) return;
        machine.restore(freed);
        for (Lanes* lanes : {&busy, &went_wrong, &alarmed, &too_big_to_park}) *lanes &= ~freed;
        tally.report_progress();
    }

    void merge_twins() {
        is_crowded = false;
        for_each_set_of_twins(machine, busy & machine.running & ~went_wrong & ~alarmed, [&](unsigned lane, Lanes twins) {
            for_each_lane(twins, [&](unsigned twin) {
                std::swap(trials[occupants[lane]].next_twin, trials[occupants[twin]].next_twin);  // joins the two rings
            });
            machine.running &= ~twins;
        });
    }

    void park(Lanes lanes) {
        uint32_t wake_cycles[LANE_COUNT];
        for_each_lane(lanes, [&](unsigned lane) { wake_cycles[lane] = NEVER; });
        for_each_row(lanes, [&](uint32_t memory, Row& row) {
            for (uint32_t bit = 0; bit < machine.memories[memory].width; bit++) {
                for_each_lane(lanes & differing(row.bits[bit]), [&](unsigned lane) {
                    std::vector<Cell>& cells = trials[occupants[lane]].parked;
                    if (cells.size() <= MOST_PARKED_BITS) cells.push_back({memory, row.word, bit});
                    wake_cycles[lane] = std::min(wake_cycles[lane], row.next_access);
                });
            }
        });
        for_each_lane(lanes, [&](unsigned lane) {
            std::vector<Cell>& cells = trials[occupants[lane]].parked;
            if (wake_cycles[lane] == NEVER) {
                cells = std::vector<Cell>();
                decide(lane, LATENT);
            } else if (cells.size() > MOST_PARKED_BITS) {
                cells = std::vector<Cell>();
                too_big_to_park |= only(lane);
            } else {
                file(occupants[lane], wake_cycles[lane]);
                machine.running &= ~only(lane);
            }
        });
    }

    // Call `action(memory, row)` for each word that differs in any of these lanes.
    template <typename Action>
    void for_each_row(Lanes lanes, Action action) {
        if (!any(lanes)) return;
        for (uint32_t memory = 0; memory < machine.memories.size(); memory++) {
            for (Row& row : machine.memories[memory].rows) {
                if (any(row.differing & lanes)) action(memory, row);
            }
        }
    }

    const Plan& plan;
    const Accesses& accesses;
    Tally::Share tally;
    std::atomic<uint64_t>& next_index;
    Machine machine;
    const uint32_t end, review_cycles;

    std::vector<Trial> trials;      // the batch
    std::vector<uint32_t> waiting;  // for each cycle, the first of a list of trials
    uint32_t waiting_count = 0;
    uint32_t latest = 0;  // no trial waits for a later cycle
    bool is_crowded = false;
    uint32_t reviews = 0;

    Lanes busy = {}, went_wrong = {}, alarmed = {}, too_big_to_park = {};
    uint32_t occupants[LANE_COUNT];
    uint32_t wrong_cycles[LANE_COUNT];  // of the first wrong output
};
