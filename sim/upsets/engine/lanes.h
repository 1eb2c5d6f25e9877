// One bit of the design, in many runs at once. Each run is a lane, and one machine instruction serves them all.
// This is the only header that a design's model includes, so it includes nothing and compiles quickly.
#pragma once

#if defined(__AVX512F__)
constexpr int LANE_COUNT = 512;
#elif defined(__AVX2__)
constexpr int LANE_COUNT = 256;
#else
constexpr int LANE_COUNT = 128;  // SSE2 and NEON; for any other machine the compiler splits the vector
#endif

typedef long long Lanes __attribute__((vector_size(LANE_COUNT / 8)));

#define INLINE inline __attribute__((always_inline))

// LUT(table, a, b, c) is bit 4a + 2b + c of the table.
#if defined(__AVX512F__)
#define LUT(table, a, b, c) __builtin_ia32_pternlogq512_mask(a, b, c, table, 255)
#else
// Shannon's expansion about `select`, with the cases that need fewer gates than a multiplexer.
template <int LOW_TABLE, int HIGH_TABLE, int FULL_TABLE>
INLINE Lanes expansion(Lanes select, Lanes low, Lanes high) {
    if constexpr (LOW_TABLE == HIGH_TABLE) return low;
    else if constexpr (LOW_TABLE == 0) return select & high;
    else if constexpr (HIGH_TABLE == 0) return ~select & low;
    else if constexpr (LOW_TABLE == FULL_TABLE) return ~select | high;
    else if constexpr (HIGH_TABLE == FULL_TABLE) return select | low;
    else if constexpr (LOW_TABLE == (HIGH_TABLE ^ FULL_TABLE)) return select ^ low;
    else return (select & high) | (~select & low);
}

template <int TABLE>
INLINE Lanes lut1(Lanes c) {
    return expansion<TABLE & 1, (TABLE >> 1), 1>(c, Lanes{} - (TABLE & 1), Lanes{} - (TABLE >> 1));
}

template <int TABLE>
INLINE Lanes lut2(Lanes b, Lanes c) {
    return expansion<TABLE & 3, (TABLE >> 2), 3>(b, lut1<TABLE & 3>(c), lut1<(TABLE >> 2)>(c));
}

template <int TABLE>
INLINE Lanes lut3(Lanes a, Lanes b, Lanes c) {
    return expansion<TABLE & 15, (TABLE >> 4), 15>(a, lut2<TABLE & 15>(b, c), lut2<(TABLE >> 4)>(b, c));
}

#define LUT(table, a, b, c) lut3<table>(a, b, c)
#endif

class Machine;

// The model defines this. It works out one cone of the design's logic, from the slots and into them.
void evaluate(unsigned cone, Lanes* slots, Machine& machine);

// The model calls this once it has the address of a read port in its slots.
void read_memory(Machine& machine, unsigned port);
