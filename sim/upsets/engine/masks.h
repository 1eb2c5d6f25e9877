// Sets of lanes. Lane 0 is never upset, so it is the fault-free run with which the others are compared.
#pragma once

#include <cstdint>

#include "lanes.h"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

constexpr int WORD_COUNT = LANE_COUNT / 64;
constexpr Lanes NO_LANES = {};
constexpr Lanes ALL_LANES = ~NO_LANES;
constexpr Lanes FAULT_FREE_LANE = {1};

// A bit for each 64 lanes, which is set if any of them is.
INLINE unsigned occupied_words(Lanes lanes) {
#if defined(__AVX512F__)
    return _mm512_test_epi64_mask(lanes, lanes);
#elif defined(__AVX2__)
    return 15 & ~_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(lanes, NO_LANES)));
#else
    return (lanes[0] != 0) | (lanes[1] != 0) << 1;
#endif
}

INLINE bool any(Lanes lanes) { return occupied_words(lanes) != 0; }

INLINE bool has(const Lanes& lanes, unsigned lane) { return lanes[lane / 64] >> (lane % 64) & 1; }

INLINE Lanes only(unsigned lane) {
    Lanes lanes = {};
    lanes[lane / 64] = uint64_t{1} << (lane % 64);
    return lanes;
}

// The set must not be empty.
INLINE unsigned first_lane(const Lanes& lanes) {
    unsigned word = __builtin_ctz(occupied_words(lanes));
    return 64 * word + __builtin_ctzll(lanes[word]);
}

template <typename Action>
INLINE void for_each_lane(Lanes lanes, Action action) {
    for (unsigned words = occupied_words(lanes); words; words &= words - 1) {
        unsigned word = __builtin_ctz(words);
        for (uint64_t bits = lanes[word]; bits; bits &= bits - 1) action(64 * word + __builtin_ctzll(bits));
    }
}

// One level in every lane. A load from a table is quicker than a broadcast from a register.
INLINE Lanes spread(bool level) {
    static constexpr Lanes LEVELS[] = {NO_LANES, ALL_LANES};
    return LEVELS[level];
}

INLINE Lanes fault_free(const Lanes& value) { return spread(value[0] & 1); }

INLINE Lanes differing(const Lanes& value) { return value ^ fault_free(value); }

INLINE Lanes choose(Lanes select, Lanes if_set, Lanes otherwise) { return LUT(0xCA, select, if_set, otherwise); }
