// A memory in every lane.
//
// Nearly every word is the same in all lanes, and is then kept once, as plain bits. A word gets a row, with lanes for
// each of its bits, when it is written or upset. It loses the row when the lanes agree again. So a memory costs little
// more than one copy, however many lanes there are.
#pragma once

#include <algorithm>
#include <deque>

#include "groups.h"

#define UNROLLED _Pragma("GCC unroll 8")

// Each bit of each byte, as a number with that bit in all 64 places.
constexpr struct SpreadBytes {
    long long bits[256][8] = {};

    constexpr SpreadBytes() {
        for (int byte = 0; byte < 256; byte++) {
            for (int bit = 0; bit < 8; bit++) bits[byte][bit] = -(byte >> bit & 1);
        }
    }
} SPREAD_BYTES;

struct Row {
    Lanes differing;  // the lanes in which the word is not the fault-free one, as of the last `tidy`
    Lanes* bits;
    uint32_t word;
    uint32_t next_access;  // a cache for the campaign
    bool has_changed;      // since the last `tidy`
};

class Memory {
public:
    std::vector<Row> rows;
    std::vector<uint8_t> contents;  // out of date for a word that has a row

    explicit Memory(const MemoryShape& shape)
        : contents(shape.contents), width(shape.width), stride((width + 7) / 8), row_numbers(shape.depth, NO_ROW) {}

    // Put each group's word into its lanes of `data`. The rest of the `lanes` get 0.
    void read(const Groups& groups, Lanes lanes, Lanes* __restrict data) const {
        uint32_t bit = 0;
        for (; bit + 8 <= width; bit += 8) read_bits<8>(groups, lanes, bit, data + bit);
        for (; bit + 2 <= width; bit += 2) read_bits<2>(groups, lanes, bit, data + bit);
        if (bit < width) read_bits<1>(groups, lanes, bit, data + bit);
    }

    // Return a word's bits, to be changed.
    INLINE Lanes* open(uint32_t word) {
        if (row_numbers[word] == NO_ROW) add_row(word);
        Row& row = rows[row_numbers[word]];
        row.has_changed = true;
        return row.bits;
    }

    // Bring `differing` up to date, and drop the rows that are the same in all lanes.
    void tidy() {
        for (size_t number = rows.size(); number--;) {
            Row& row = rows[number];
            if (row.has_changed) {
                Lanes lanes = {};
                for (uint32_t bit = 0; bit < width; bit++) lanes |= differing(row.bits[bit]);
                row.differing = lanes;
                row.has_changed = false;
            }
            if (!any(row.differing)) drop_row(number);
        }
    }

    // Give some lanes the fault-free contents. The memory must be tidy.
    void restore(Lanes lanes) {
        for (Row& row : rows) {
            if (!any(row.differing & lanes)) continue;
            for (uint32_t bit = 0; bit < width; bit++) row.bits[bit] ^= lanes & differing(row.bits[bit]);
            row.differing &= ~lanes;
        }
    }

    // Keep only the fault-free lane, so that `contents` is up to date.
    void drop_rows() {
        while (!rows.empty()) drop_row(rows.size() - 1);
    }

    const uint32_t width;

private:
    static constexpr uint32_t NO_ROW = UINT32_MAX;

    INLINE bool plain_bit(uint32_t word, uint32_t bit) const {
        return contents[size_t{word} * stride + bit / 8] >> (bit % 8) & 1;
    }

    // A few bits at a time, which lie in one byte, so that they can stay in the processor's registers.
    template <int COUNT>
    INLINE void read_bits(const Groups& groups, Lanes lanes, uint32_t first_bit, Lanes* __restrict data) const {
        Lanes values[COUNT];
        UNROLLED for (int bit = 0; bit < COUNT; bit++) values[bit] = data[bit] & ~lanes;
        for (unsigned group = 0; group < groups.count; group++) {
            const uint64_t word = groups.words[group];
            const Lanes chosen = groups.lanes[group];
            if (row_numbers[word] != NO_ROW) {
                const Lanes* bits = rows[row_numbers[word]].bits + first_bit;
                UNROLLED for (int bit = 0; bit < COUNT; bit++) values[bit] |= chosen & bits[bit];
            } else {
                const long long* bits = SPREAD_BYTES.bits[contents[word * stride + first_bit / 8]] + first_bit % 8;
                UNROLLED for (int bit = 0; bit < COUNT; bit++) values[bit] |= chosen & bits[bit];
            }
        }
        UNROLLED for (int bit = 0; bit < COUNT; bit++) data[bit] = values[bit];
    }

    void add_row(uint32_t word) {
        if (spare_bits.empty()) spare_bits.push_back(all_bits.emplace_back(width).data());
        Lanes* bits = spare_bits.back();
        spare_bits.pop_back();
        for (uint32_t bit = 0; bit < width; bit++) bits[bit] = spread(plain_bit(word, bit));
        row_numbers[word] = rows.size();
        rows.push_back({NO_LANES, bits, word, 0, false});
    }

    void drop_row(size_t number) {
        Row& row = rows[number];
        uint8_t* bytes = &contents[size_t{row.word} * stride];
        std::fill_n(bytes, stride, 0);
        for (uint32_t bit = 0; bit < width; bit++) bytes[bit / 8] |= (row.bits[bit][0] & 1) << (bit % 8);
        spare_bits.push_back(row.bits);
        row_numbers[rows.back().word] = number;
        row_numbers[row.word] = NO_ROW;
        row = rows.back();
        rows.pop_back();
    }

    const uint32_t stride;
    std::vector<uint32_t> row_numbers;  // for each word
    std::deque<std::vector<Lanes>> all_bits;
    std::vector<Lanes*> spare_bits;
};
