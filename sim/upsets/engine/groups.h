// The lanes of a memory's port, split into groups that each have one address.
//
// Upset runs stray to addresses of their own, so a port may have dozens of groups in a cycle.
#pragma once

#include "job.h"
#include "masks.h"

class Groups {
public:
    unsigned count = 0;
    Lanes lanes[LANE_COUNT];
    uint32_t words[LANE_COUNT];

    // An address that has no word is left out, so a read of it gives 0 and a write is dropped.
    void split(const Port& port, const MemoryShape& shape, const Lanes* slots, Lanes left) {
        // Most bits of an address are the same in all lanes, and need to be looked at only once.
        uint64_t shared_bits = port.fixed_address;
        unsigned varying = 0;
        for (size_t bit = 0; bit < port.address.size(); bit++) {
            const Lanes high = left & slots[port.address[bit]];
            const uint64_t weight = uint64_t{1} << port.places[bit];
            if (!any(high)) continue;
            if (any(left ^ high)) {
                address_bits[varying] = high;
                weights[varying++] = weight;
            } else {
                shared_bits |= weight;
            }
        }

        unsigned found = 0;
        while (any(left)) {
            const unsigned lane = first_lane(left);
            uint64_t address = shared_bits;
            Lanes others = {};
            for (unsigned bit = 0; bit < varying; bit++) {
                const long long level = -has(address_bits[bit], lane);
                address |= weights[bit] & level;
                others |= address_bits[bit] ^ spread(level);
            }
            if (address - shape.first_address < shape.depth) {
                lanes[found] = left & ~others;
                words[found++] = address - shape.first_address;
            }
            left &= others;
        }
        count = found;
    }

private:
    static constexpr int MOST_ADDRESS_BITS = 64;

    Lanes address_bits[MOST_ADDRESS_BITS];
    uint64_t weights[MOST_ADDRESS_BITS];
};
