// An AXI4 manager and a model of a DRAM, on a bus of 64 bits, with and without a bridge between them.
//
// Each line of the input is one measurement. traffic.py explains its fields. The output has a line for each, with the
// beats that were read and written through the bridge, and then the same two counts with no bridge.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <iostream>
#include <random>
#include <vector>

#include "Vtop.h"

// Verilator's runtime needs this on macOS.
double sc_time_stamp() { return 0; }

const int BEAT_BYTES = 8;
const int MEMORY_LATENCY = 30;
const size_t MEMORY_BURSTS = 32;  // that it takes in each direction
const int BANKS = 8, ROW_BYTES = 2048;
const uint32_t REGION_BYTES = 256 * 1024;  // reads use the first such region, and writes the second
const int WARM_UP = 500, CYCLES = 20000;

struct Burst {
    uint32_t address = 0;
    int beats = 0, size = 3;
    bool wraps = false;
    long due = 0;  // the cycle from which the memory may answer
};

// The wires of one bus, less those that nothing here reads.
struct Bus {
    Burst ar, aw;
    bool arvalid, arready, awvalid, awready, wvalid, wready, wlast, rvalid, rready, rlast, bvalid, bready;
    uint64_t wdata, rdata;
    int wstrb, rresp, bresp;
};

void require(bool holds, const char* otherwise) {
    if (!holds) {
        std::fprintf(stderr, "%s\n", otherwise);
        std::exit(1);
    }
}

// The address of a burst's next beat, which leaves the burst one beat shorter. A WRAP burst stays in 64 bytes.
uint32_t next_beat(Burst& burst) {
    uint32_t address = burst.address, following = address + (1 << burst.size);
    burst.address = burst.wraps ? (address & ~63u) | (following & 63u) : following;
    burst.beats--;
    return address;
}

// Pipelined, with one data bus, which reads and writes take in turns of a burst.
struct Memory {
    std::vector<uint64_t> words = std::vector<uint64_t>(MEMORY_BYTES / BEAT_BYTES);
    std::deque<Burst> reads, writes;
    std::deque<long> responses;  // the cycle in which each is due
    bool writing = false, in_burst = false;
    uint64_t stuck_bits = 0;
    int row_cost = 0;  // cycles for which the data bus is idle when a burst needs another row of its bank
    long bus_free = 0;
    uint32_t open_rows[BANKS] = {};

    void start_burst(const Bus& bus, long cycle) {
        bool can_read = !reads.empty() && reads.front().due <= cycle;
        bool can_write = !writes.empty() && bus.wvalid;
        if (!can_read && !can_write) return;
        writing = can_write && !(can_read && writing);
        in_burst = true;
        uint32_t row = (writing ? writes : reads).front().address / ROW_BYTES;
        bus_free = cycle + (open_rows[row % BANKS] == row ? 0 : row_cost);
        open_rows[row % BANKS] = row;
    }

    void drive(Bus& bus, long cycle) {
        if (!in_burst) start_burst(bus, cycle);
        bool transfers = in_burst && cycle >= bus_free;
        bus.arready = reads.size() < MEMORY_BURSTS;
        bus.awready = writes.size() + responses.size() < MEMORY_BURSTS;
        bus.wready = transfers && writing;
        bus.rvalid = transfers && !writing;
        bus.bvalid = !responses.empty() && responses.front() <= cycle;
        if (bus.rvalid) {
            bus.rdata = words[reads.front().address / BEAT_BYTES];
            if (reads.front().address < REGION_BYTES) bus.rdata |= stuck_bits;
            bus.rlast = reads.front().beats == 1;
        }
    }

    void store(const Bus& bus) {
        uint64_t& word = words[next_beat(writes.front()) / BEAT_BYTES];
        for (int lane = 0; lane < BEAT_BYTES; lane++) {
            uint64_t mask = uint64_t(0xff) << 8 * lane;
            if (bus.wstrb >> lane & 1) word = (word & ~mask) | (bus.wdata & mask);
        }
    }

    void clock(const Bus& bus, long cycle) {
        if (bus.rvalid && bus.rready) {
            next_beat(reads.front());
            in_burst = !bus.rlast;
            if (bus.rlast) reads.pop_front();
        }
        if (bus.wvalid && bus.wready) {
            store(bus);
            in_burst = !bus.wlast;
            if (bus.wlast) {
                writes.pop_front();
                responses.push_back(cycle + MEMORY_LATENCY);
            }
        }
        if (bus.bvalid && bus.bready) responses.pop_front();
        if (bus.awvalid && bus.awready) writes.push_back(bus.aw);
        if (bus.arvalid && bus.arready) {
            reads.push_back(bus.ar);
            reads.back().due = cycle + MEMORY_LATENCY;
        }
    }
};

// The bursts of one direction.
struct Stream {
    int bytes, size, most_in_flight;
    char order;  // 's'equential, 'r'andom, random and 'w'rapping, or for writes a 'c'opy of each read
    uint32_t base = 0, offset = 0;
    int in_flight = 0;
    std::mt19937 random{1};

    bool has_room() const { return bytes && in_flight < most_in_flight; }

    Burst next() {
        bool in_sequence = order == 's' || order == 'c';
        if (!in_sequence) offset = random() % (REGION_BYTES / bytes) * bytes;
        Burst burst{base + offset, bytes >> size, size, order == 'w'};
        if (burst.wraps) burst.address += random() % burst.beats << size;
        offset = (offset + bytes) % REGION_BYTES;
        in_flight++;
        return burst;
    }
};

// Never stalls. It reads a region of zeros, and checks that it gets them.
struct Manager {
    Stream reads{}, writes{};
    std::deque<Burst> unsent;  // writes whose data has not all gone
    int uncopied = 0;          // bursts that have been read and not yet written
    bool stopping = false;
    long beats_read = 0, beats_written = 0;

    bool is_idle() const { return !reads.in_flight && !writes.in_flight; }

    void drive(Bus& bus) {
        bool copies = writes.order == 'c';
        if (!bus.arvalid && !stopping && reads.has_room() && uncopied < reads.most_in_flight) {
            bus.ar = reads.next();
            bus.arvalid = true;
        }
        if (!bus.awvalid && !stopping && writes.has_room() && (!copies || uncopied)) {
            bus.aw = writes.next();
            bus.awvalid = true;
            unsent.push_back(bus.aw);
            uncopied -= copies;
        }
        bus.rready = bus.bready = true;
        bus.wvalid = !unsent.empty();
        if (bus.wvalid) {
            const Burst& burst = unsent.front();
            bus.wdata = burst.address * 0x9e3779b97f4a7c15;
            bus.wstrb = ((1 << (1 << burst.size)) - 1) << burst.address % BEAT_BYTES;
            bus.wlast = burst.beats == 1;
        }
    }

    void clock(Bus& bus) {
        if (bus.arready) bus.arvalid = false;
        if (bus.awready) bus.awvalid = false;
        if (bus.wvalid && bus.wready) {
            beats_written++;
            next_beat(unsent.front());
            if (bus.wlast) unsent.pop_front();
        }
        if (bus.rvalid) {
            require(!bus.rresp && !bus.rdata, "a read was wrong");
            beats_read++;
            reads.in_flight -= bus.rlast;
            uncopied += bus.rlast && writes.order == 'c';
        }
        if (bus.bvalid) {
            require(!bus.bresp, "a write failed");
            writes.in_flight--;
        }
    }
};

#define TO_BRIDGE(side, wire) top.side##_axi_##wire = side.wire
#define FROM_BRIDGE(side, wire) side.wire = top.side##_axi_##wire

struct System {
    Vtop top;
    Manager manager;
    Memory memory;
    Bus s{}, m{};
    long cycle = 0;

    void step_without_bridge() {
        manager.drive(s);
        memory.drive(s, cycle);
        memory.clock(s, cycle++);
        manager.clock(s);
    }

    void step_with_bridge() {
        // None of these depends on an input of the bridge in the same cycle.
        m.ar = {top.m_axi_araddr, top.m_axi_arlen + 1};
        m.aw = {top.m_axi_awaddr, top.m_axi_awlen + 1};
        FROM_BRIDGE(m, arvalid), FROM_BRIDGE(m, awvalid), FROM_BRIDGE(m, rready), FROM_BRIDGE(m, bready);
        FROM_BRIDGE(m, wvalid), FROM_BRIDGE(m, wdata), FROM_BRIDGE(m, wstrb), FROM_BRIDGE(m, wlast);
        FROM_BRIDGE(s, arready), FROM_BRIDGE(s, awready), FROM_BRIDGE(s, wready);
        FROM_BRIDGE(s, rvalid), FROM_BRIDGE(s, rdata), FROM_BRIDGE(s, rresp), FROM_BRIDGE(s, rlast);
        FROM_BRIDGE(s, bvalid), FROM_BRIDGE(s, bresp);
        manager.drive(s);
        memory.drive(m, cycle);

        top.s_axi_araddr = s.ar.address, top.s_axi_arlen = s.ar.beats - 1;
        top.s_axi_awaddr = s.aw.address, top.s_axi_awlen = s.aw.beats - 1;
        top.s_axi_arsize = s.ar.size, top.s_axi_arburst = s.ar.wraps ? 2 : 1;
        top.s_axi_awsize = s.aw.size, top.s_axi_awburst = s.aw.wraps ? 2 : 1;
        TO_BRIDGE(s, arvalid), TO_BRIDGE(s, awvalid), TO_BRIDGE(s, rready), TO_BRIDGE(s, bready);
        TO_BRIDGE(s, wvalid), TO_BRIDGE(s, wdata), TO_BRIDGE(s, wstrb), TO_BRIDGE(s, wlast);
        TO_BRIDGE(m, arready), TO_BRIDGE(m, awready), TO_BRIDGE(m, wready);
        TO_BRIDGE(m, rvalid), TO_BRIDGE(m, rdata), TO_BRIDGE(m, rlast), TO_BRIDGE(m, bvalid);
        for (int level : {0, 1}) {
            top.clk = level;
            top.eval();
        }
        memory.clock(m, cycle++);
        manager.clock(s);
    }

    // Print the beats of CYCLES cycles, and then let the traffic end.
    void measure(const Manager& traffic, void (System::*step)()) {
        manager = traffic;
        for (int count = 0; count < WARM_UP; count++) (this->*step)();
        manager.beats_read = manager.beats_written = 0;
        for (int count = 0; count < CYCLES; count++) (this->*step)();
        std::printf("%ld %ld ", manager.beats_read, manager.beats_written);
        manager.stopping = true;
        finish(step);
    }

    void finish(void (System::*step)()) {
        for (int quiet = 0, count = 0; quiet < CYCLES / 2; count++) {
            require(count < MEMORY_BYTES, "the traffic did not end");
            (this->*step)();
            quiet = manager.is_idle() ? quiet + 1 : 0;
        }
    }
};

int main() {
    System bridged, bare;
    bridged.top.eval();
    // One read waits for the fill.
    bridged.manager.reads = {BEAT_BYTES, 3, 1, 's'};
    bridged.step_with_bridge();
    bridged.manager.stopping = true;
    bridged.finish(&System::step_with_bridge);

    Manager traffic;
    int row_cost;
    uint64_t stuck_bits;
    Stream &reads = traffic.reads, &writes = traffic.writes;
    writes.base = REGION_BYTES + 3 * ROW_BYTES;  // so that a copy does not always read and write in one bank
    writes.random.seed(2);
    while (std::cin >> reads.bytes >> reads.size >> reads.order >> reads.most_in_flight >> writes.bytes >>
           writes.size >> writes.order >> writes.most_in_flight >> stuck_bits >> row_cost) {
        bridged.memory.stuck_bits = stuck_bits;
        bridged.memory.row_cost = bare.memory.row_cost = row_cost;
        bridged.measure(traffic, &System::step_with_bridge);
        bare.measure(traffic, &System::step_without_bridge);
        std::puts("");
    }
}
