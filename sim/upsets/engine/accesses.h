// The cycles in which the fault-free run reads or writes each word of a memory.
//
// A run that differs from the fault-free one only in some words does exactly what that does, until one of those words
// is accessed. So it need not be simulated until then.
#pragma once

#include <algorithm>

#include "job.h"

class Accesses {
public:
    explicit Accesses(const Job& job) {
        for (const MemoryShape& shape : job.memories) {
            first_words.push_back(word_count);
            word_count += shape.depth;
        }
        latest_spans.assign(word_count, NO_SPAN);
    }

    // The cycles must come in order.
    void record(uint32_t memory, uint32_t word, uint32_t cycle) {
        uint32_t& latest = latest_spans[first_words[memory] + word];
        if (latest != NO_SPAN && spans[latest].last + 1 >= cycle) {
            spans[latest].last = cycle;
        } else {
            latest = spans.size();
            spans.push_back({first_words[memory] + word, cycle, cycle});
        }
    }

    // Call this after the last `record`.
    void finish() {
        latest_spans = {};
        std::stable_sort(spans.begin(), spans.end(), [](const Span& a, const Span& b) { return a.word < b.word; });
        first_spans.assign(word_count + 1, 0);
        for (const Span& span : spans) first_spans[span.word + 1]++;
        for (uint32_t word = 0; word < word_count; word++) first_spans[word + 1] += first_spans[word];
    }

    // The first cycle from `cycle` on in which the word is accessed, or NEVER.
    uint32_t next(uint32_t memory, uint32_t word, uint32_t cycle) const {
        const uint32_t* range = &first_spans[first_words[memory] + word];
        auto end = spans.begin() + range[1];
        auto span = std::partition_point(spans.begin() + range[0], end, [&](const Span& s) { return s.last < cycle; });
        return span == end ? NEVER : std::max(span->first, cycle);
    }

private:
    static constexpr uint32_t NO_SPAN = UINT32_MAX;

    struct Span {
        uint32_t word, first, last;  // the words of all memories are numbered in one series
    };

    uint32_t word_count = 0;
    std::vector<uint32_t> first_words;   // for each memory
    std::vector<Span> spans;
    std::vector<uint32_t> latest_spans;  // for each word, while recording
    std::vector<uint32_t> first_spans;   // for each word and then the end, after that
};
