// The outcomes of a campaign's trials, which all of its threads add to.
#pragma once

#include <atomic>
#include <mutex>

#include "plan.h"

enum Outcome : uint32_t { SILENT, DETECTED, LATENT, MASKED };

struct Trial {
    uint64_t index;
    uint64_t site;
    uint32_t element;
    uint32_t copies;             // it stands for so many trials, from `index` on, which all go the same way
    uint32_t alarm_cycle = NEVER;
    uint32_t next_waiting = 0;   // the link of the list in which it waits
    uint32_t next_twin;          // the link of a ring of trials, which have come to one state and share a lane
    std::vector<Cell> parked{};  // if it has begun and is parked, the bits in which it differs
};

struct Counts {
    uint64_t outcomes[4] = {};
    uint64_t first_silent = UINT64_MAX;  // a trial's index
};

struct LogEntry {
    uint64_t site;
    uint32_t cycle, outcome;
    uint32_t seen_cycle;  // of the wrong output or the alarm that decided the outcome, or NEVER
    uint32_t unused = 0;
};

class Tally {
public:
    std::vector<Counts> counts;  // for each element
    std::vector<LogEntry> log;   // for each trial, if the plan keeps one
    std::atomic<uint64_t> finished = 0;

    explicit Tally(const Plan& plan) : counts(plan.elements.size()), log(plan.keeps_log ? plan.trial_count : 0) {}

    // One thread's part, which needs no lock for each trial.
    class Share {
    public:
        Share(const Plan& plan, Tally& whole) : plan(plan), whole(whole), counts(plan.elements.size()) {}

        ~Share() {
            std::lock_guard lock(whole.mutex);
            for (size_t element = 0; element < counts.size(); element++) {
                Counts& sum = whole.counts[element];
                for (int outcome = 0; outcome < 4; outcome++) sum.outcomes[outcome] += counts[element].outcomes[outcome];
                sum.first_silent = std::min(sum.first_silent, counts[element].first_silent);
            }
        }

        void add(const Trial& trial, Outcome outcome, uint32_t seen_cycle) {
            Counts& own = counts[trial.element];
            own.outcomes[outcome] += trial.copies;
            if (outcome == SILENT) own.first_silent = std::min(own.first_silent, trial.index);
            unreported += trial.copies;
            if (!plan.keeps_log) return;
            for (uint64_t index = trial.index; index < trial.index + trial.copies; index++) {
                whole.log[index] = {trial.site, plan.upset(index).cycle, outcome, seen_cycle};
            }
        }

        void report_progress() {
            whole.finished += unreported;
            unreported = 0;
        }

    private:
        const Plan& plan;
        Tally& whole;
        std::vector<Counts> counts;
        uint64_t unreported = 0;
    };

private:
    std::mutex mutex;
};
