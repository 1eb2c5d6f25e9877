// The engine of upset campaigns. It is linked with the model of one design, and run in a folder that has its job.
//
//   engine campaign   runs the trials of a plan, and writes their counts
//   engine trace      runs the design once, with or without an upset, and writes each change of some signals
#include <chrono>
#include <cstring>
#include <future>
#include <string>

#include "worker.h"

void read_memory(Machine& machine, unsigned port) { machine.read(port); }

namespace {

class Writer {
public:
    explicit Writer(const char* path) : file(std::fopen(path, "wb")) {
        if (!file) throw std::runtime_error(std::string("cannot write ") + path);
    }
    ~Writer() { std::fclose(file); }

    template <typename Item>
    void write(const std::vector<Item>& items) {
        if (items.empty()) return;
        if (std::fwrite(items.data(), sizeof(Item), items.size(), file) != items.size() || std::fflush(file)) {
            throw std::runtime_error("cannot write the result; is the disk full?");
        }
    }

private:
    std::FILE* file;
};

void require_settled(const Machine& machine) {
    if (any(machine.oscillating & FAULT_FREE_LANE)) {
        throw std::runtime_error("the design oscillates in cycle " + std::to_string(machine.cycle));
    }
}

// Run the design with no upset, and record its accesses. Return, for each output and alarm, a 1 if it was seen low and
// a 2 if it was seen high, from the first cycle of the upsets on.
std::vector<uint8_t> survey(const Job& job, const Plan& plan, Accesses& accesses) {
    Slots watched = plan.compared;
    watched.insert(watched.end(), plan.alarms.begin(), plan.alarms.end());
    std::vector<uint8_t> levels(watched.size());
    Machine machine(job);
    machine.recorder = &accesses;
    while (machine.cycle < job.stimulus.cycles()) {
        machine.settle();  // as after an upset, since a memory that is read for a clock or a reset is read then too
        machine.run_cycle([&](uint32_t step) {
            require_settled(machine);
            if (!machine.is_sampled(step)) return;
            machine.evaluate_outputs();
            if (machine.cycle < plan.first_cycle) return;
            for (size_t at = 0; at < watched.size(); at++) levels[at] |= 1 << has(machine.slots[watched[at]], 0);
        });
        machine.tidy();
    }
    require_settled(machine);
    accesses.finish();
    return levels;
}

void campaign(const Job& job, Reader& in) {
    const Plan plan{in};
    Accesses accesses(job);
    Writer("levels").write(survey(job, plan, accesses));

    Tally tally(plan);
    std::atomic<uint64_t> next_index = 0;
    std::vector<std::future<void>> threads;
    for (uint32_t thread = 0; thread < plan.threads; thread++) {
        threads.push_back(std::async(std::launch::async, [&] { Worker(job, plan, accesses, tally, next_index).run(); }));
    }
    for (std::future<void>& thread : threads) {
        while (thread.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
            Writer("progress").write(std::vector<uint64_t>{tally.finished});
        }
        thread.get();
    }

    std::vector<uint64_t> counts;
    for (const Counts& element : tally.counts) {
        counts.insert(counts.end(), element.outcomes, element.outcomes + 4);
        const bool has_silent = element.outcomes[SILENT] > 0;
        const Upset example = has_silent ? plan.upset(element.first_silent) : Upset{};
        counts.insert(counts.end(), {example.site, example.cycle});
    }
    Writer("counts").write(counts);
    Writer("log").write(tally.log);
}

// Write a pair of numbers for each change: the step before which it shows, and the signal. A signal's number is twice
// its place among the watched cells, plus 1 in the run with the upset. Every signal is low before its first change.
void trace(const Job& job, Reader& in) {
    const std::vector<Cell> watched = in.list<Cell>(), flipped = in.list<Cell>();
    const uint32_t upset_cycle = in.number(), first_cycle = in.number(), end_cycle = in.number();
    const unsigned lane_count = flipped.empty() ? 1 : 2;
    std::vector<bool> levels(2 * watched.size());
    std::vector<uint32_t> changes;
    Writer file("changes");
    Machine machine(job);

    auto record = [&](uint32_t step) {
        require_settled(machine);
        if (machine.cycle < first_cycle) return;
        machine.evaluate_outputs();
        for (uint32_t at = 0; at < watched.size(); at++) {
            const Cell& cell = watched[at];
            const bool is_flop = cell.memory == Cell::FLOP;
            const Lanes& value = is_flop ? machine.slots[cell.word] : machine.memories[cell.memory].open(cell.word)[cell.bit];
            for (unsigned lane = 0; lane < lane_count; lane++) {
                if (levels[2 * at + lane] == has(value, lane)) continue;
                levels[2 * at + lane].flip();
                changes.insert(changes.end(), {step, 2 * at + lane});
            }
        }
    };

    while (machine.cycle < end_cycle) {
        if (machine.cycle == upset_cycle) {
            for (const Cell& cell : flipped) machine.flip(cell, only(1));
            machine.settle();
        }
        machine.run_cycle(record);
        machine.tidy();
        if (changes.size() > 1 << 20) {
            file.write(changes);
            changes.clear();
        }
    }
    record(job.stimulus.first_steps[end_cycle]);
    file.write(changes);
}

}  // namespace

int main(int count, char** arguments) {
    try {
        Reader design("job"), request("request");
        const Job job{design};
        if (count == 2 && !std::strcmp(arguments[1], "trace")) {
            trace(job, request);
        } else {
            campaign(job, request);
        }
        return 0;
    } catch (const std::bad_alloc&) {
        std::puts("error: out of memory");
    } catch (const std::exception& error) {
        std::printf("error: %s\n", error.what());
    }
    return 1;
}
