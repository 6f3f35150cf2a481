// Vertices that are decoded by syndrome table.
#pragma once

#include "group.h"
#include "table.h"

namespace tannery {

template <class Symbol> class TableGroup final : public Group<Symbol> {
    using Base = Group<Symbol>;
    using Base::erasure_counts, Base::nodes, Base::tile, Base::wiring;

  public:
    TableGroup(const Wiring &wiring, u32 most_words, const TableCode &code)
        : Base(wiring, most_words), code(code), syndromes(this->stale.size()),
          pending(syndromes.size() + vector_bytes), gathered(code.length) {}

    void read_symbols(const Symbol *) override {
        for (u32 node = 0; node < nodes; ++node) {
            const Symbol *row = this->symbols_in_place(node);
            if (!row) {
                this->gather(node, gathered.data());
                row = gathered.data();
            }
            syndromes[node] = code.bits == 1 ? binary_syndrome(row) : row_syndrome(row);
        }
    }

    void absorb(const List<Change> &changes) override {
        specialised([&](auto wires, auto syndrome_of) {
            u32 *const all = syndromes.data();
            u8 *const stale = this->stale.data();
            const u32 vertices = wiring.vertices;
            for (const Change change : changes) {
                const Place place = wires.place(change.edge);
                const u32 node = change.word * vertices + place.vertex;
                all[node] ^= syndrome_of(place.position, change.value);
                stale[node] = 1;
            }
        });
    }

    // Whether a look-up succeeds is a coin toss, so the loops keep or drop a node without a branch.
    void decode(Edits &edits) override {
        u32 *const all = syndromes.data(), *const first = pending.data(), *last = first;
        const u32 *const leaders = code.leaders;
        const bool has_erasures = tile.erased;
        this->take_stale([&](u32 node) {
            if (has_erasures && erasure_counts[node] && !fill(node, edits)) return;
            *last = node;
            last += leaders[all[node]] != 0;
        });
        specialised([&](auto wires, auto syndrome_of) {
            while (last != first) {
                Change *out = edits.changes.room_for(last - first);
                u32 *kept = first;
                for (const u32 *next = first; next != last; ++next) {
                    const u32 node = *next, leader = leaders[all[node]];
                    *out++ = this->change_at(wires, node, leader >> 16, leader & 0xFFFF);
                    all[node] ^= syndrome_of(leader >> 16, leader & 0xFFFF);
                    *kept = node;
                    kept += all[node] != 0;
                }
                edits.changes.end_at(out);
                last = kept;
            }
        });
    }

    bool is_satisfied(u32 word) const override {
        u32 any = 0;
        const u32 *own = &syndromes[size_t(word) * wiring.vertices];
        for (u32 vertex = 0; vertex < wiring.vertices; ++vertex) any |= own[vertex];
        return !any;
    }

  private:
    void clear_syndromes() override { std::fill_n(syndromes.begin(), nodes, 0); }

    template <class Loop> TN_FN void specialised(Loop loop) {
        wiring.visit([&](auto wires) {
            if (code.bits == 1) {
                loop(wires, [columns = code.bit_syndromes](u32 position, u32) {
                    return columns[position];
                });
            } else {
                loop(wires, [code = code](u32 position, u32 value) {
                    return symbol_syndrome(code, position, value);
                });
            }
        });
    }

    u32 binary_syndrome(const Symbol *row) const {
        u32 syndrome = 0;
        for (int i = 0; i < code.length; ++i) syndrome ^= code.bit_syndromes[i] & (0u - row[i]);
        return syndrome;
    }

    u32 row_syndrome(const Symbol *row) const {
        u32 syndrome = 0;
        for (int i = 0; i < code.length; ++i) syndrome ^= symbol_syndrome(code, i, row[i]);
        return syndrome;
    }

    // Fills a node's erasures, and leaves it with the syndrome of its errors.
    __attribute__((noinline)) bool fill(u32 node, Edits &edits) {
        if (erasure_counts[node] >= u32(code.distance)) return false;
        u16 positions[most_erased_bits];
        int count = 0;
        this->for_each_erased(node, [&](u32 position) { positions[count++] = u16(position); });
        u32 filling;
        const u32 syndrome = fill_erasures(code, syndromes[node], positions, count, filling);
        if (syndrome == no_syndrome) return false;
        wiring.visit([&](auto wires) {
            for (int i = 0; i < count; ++i, filling >>= code.bits) {
                const Change change =
                    this->change_at(wires, node, positions[i], filling & ((1u << code.bits) - 1));
                edits.fills.push(change);
                if (change.value) edits.changes.push(change);
            }
        });
        syndromes[node] = syndrome;
        erasure_counts[node] = 0;
        return true;
    }

    const TableCode code;
    std::vector<u32> syndromes, pending;
    std::vector<Symbol> gathered;
};

} // namespace tannery
