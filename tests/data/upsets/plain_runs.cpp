// One run from power-up for each upset. Each line of the input is the cycle of the next one.
// For each run, with the fault-free one first, it prints the cycle of the first wrong output, or else the final state.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"

double sc_time_stamp() { return 0; }

constexpr unsigned RESET_CYCLES = 8, NEVER = ~0u;
static std::vector<uint64_t> right_outputs;

static void run(unsigned cycles, unsigned trial, unsigned upset_cycle) {
    VerilatedContext context;
    context.threads(1);
    Vtop top(&context);
    top.trial = trial;
    for (unsigned cycle = 0; cycle < cycles; cycle++) {
        top.clk = 0;
        top.rst = cycle < RESET_CYCLES;
        top.flip = cycle == upset_cycle;
        top.eval();
        if (upset_cycle == NEVER) right_outputs.push_back(top.outputs);
        if (top.outputs != right_outputs[cycle]) {
            std::printf("wrong %u\n", cycle);
            return;
        }
        top.clk = 1;
        top.eval();
    }
    top.final();
    std::printf("\n");
}

int main(int, char** arguments) {
    const unsigned cycles = std::atoi(arguments[1]);
    run(cycles, 0, NEVER);
    unsigned upset_cycle;
    for (unsigned trial = 0; std::scanf("%u", &upset_cycle) == 1; trial++) run(cycles, trial, upset_cycle);
}
