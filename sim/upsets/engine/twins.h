// Find the lanes whose whole state is the same. They have one future, so one of them can run for all.
//
// Many upsets come to the same thing: a bit of a register that is seldom written stays flipped, whenever it was hit.
#pragma once

#include "machine.h"
#include "plan.h"

// Call `action(lane, twins)` for each set of such lanes among the candidates. The machine must be tidy.
template <typename Action>
void for_each_set_of_twins(const Machine& machine, Lanes candidates, Action action) {
    // A hash finds the likely sets, and a comparison of every bit then decides.
    uint64_t hashes[LANE_COUNT] = {};
    uint64_t bit_number = 0;
    machine.for_each_stored_bit(candidates, [&](const Lanes& value) {
        const uint64_t key = mixed(++bit_number);
        for_each_lane(candidates & differing(value), [&](unsigned lane) { hashes[lane] += key; });
    });
    std::vector<unsigned> order;
    for_each_lane(candidates, [&](unsigned lane) { order.push_back(lane); });
    std::stable_sort(order.begin(), order.end(), [&](unsigned a, unsigned b) { return hashes[a] < hashes[b]; });

    for (size_t next = 0; next < order.size();) {
        const unsigned lane = order[next++];
        Lanes twins = {};
        while (next < order.size() && hashes[order[next]] == hashes[lane]) twins |= only(order[next++]);
        if (!any(twins)) continue;
        machine.for_each_stored_bit(twins | only(lane), [&](const Lanes& value) {
            twins &= ~(value ^ spread(has(value, lane)));
        });
        action(lane, twins);
    }
}
