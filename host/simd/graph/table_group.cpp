// Vertices that are decoded by syndrome table.
#include "group.h"

namespace tannery {
namespace {

template <class Symbol> class TableGroup final : public Group<Symbol> {
    using Base = Group<Symbol>;
    using Base::erasure_counts, Base::nodes, Base::tile, Base::wiring;

    using Words = Vector<u32>;
    static constexpr u32 width = Lanes<u32>::width;

    // The nodes that have errors still to be listed.
    struct Open {
        std::vector<u32> nodes, syndromes, leaders;
        explicit Open(size_t room) : nodes(room), syndromes(room), leaders(room) {}
    };

    struct Writer {
        u32 *nodes, *syndromes, *leaders;
        size_t count = 0;

        explicit Writer(Open &open)
            : nodes(open.nodes.data()), syndromes(open.syndromes.data()),
              leaders(open.leaders.data()) {}
        TN_FN void append(u64 lanes, Words node, Words syndrome, Words leader) {
            compress(node, lanes, nodes + count);
            compress(syndrome, lanes, syndromes + count);
            compress(leader, lanes, leaders + count);
            count += __builtin_popcountll(lanes);
        }
    };

  public:
    TN_COLD TableGroup(const GroupPlan &plan, u32 most_words)
        : Base(plan, most_words), code(plan.table), byte_syndromes(plan.byte_syndromes),
          syndromes(this->stale.size()), tried(syndromes.size()),
          open(syndromes.size() + vector_bytes), gathered(code.length) {}

    void read_symbols(const Symbol *) override {
        if (wiring.layout == GroupPlan::columns && code.bits == 1) return read_columns();
        if (wiring.layout == GroupPlan::rows && code.bits == 1 && code.length < 64 &&
            size_t(wiring.vertices) * wiring.degree == tile.length)
            return read_short_rows();
        for (u32 node = 0; node < nodes; ++node) {
            for (int i = 0; i < code.length; i += 64 / sizeof(Symbol))
                tile.prefetch(size_t(node) * code.length + i);
            const Symbol *row = this->symbols_in_place(node);
            if (!row) {
                this->gather(node, gathered.data());
                row = gathered.data();
            }
            syndromes[node] = code.bits == 1 ? binary_syndrome(row) : row_syndrome(row);
        }
    }

    TN_APART void absorb(const List<Change> &changes) override {
        specialised([&](auto wires, auto syndrome_of) {
            u32 *const all = syndromes.data();
            const u32 vertices = wiring.vertices;
#pragma GCC unroll 4
            for (const Change &change : changes) {
                const Place place = wires.place(change.edge);
                all[change.word * vertices + place.vertex] ^=
                    syndrome_of(place.position, change.value);
            }
        });
    }

    // Whether a look-up succeeds is a coin toss, so nodes are kept or dropped without a branch.
    TN_APART void decode(Edits &edits) override {
        if (tile.erased) fill_all(edits);
        for (size_t count = find_leaders(list_new()); count; count = follow(count)) {
            Change *__restrict const out = edits.changes.room_for(count);
            wiring.visit([&, count](auto wires) {
                const u32 *const own_nodes = open.nodes.data(), *const leaders =
                                                                    open.leaders.data();
                const Divisor vertices = this->vertices;
                for (size_t i = 0; i < count; ++i) {
                    const u32 node = own_nodes[i], word = vertices.quotient(node);
                    write_change(out + i, wires.edge(node - vertices.times(word), leaders[i] >> 16),
                                 word, leaders[i]);
                }
            });
            edits.changes.end_at(out + count);
        }
    }

    bool is_satisfied(u32 word) const override {
        u32 any = 0;
        const u32 *own = &syndromes[size_t(word) * wiring.vertices];
        for (u32 vertex = 0; vertex < wiring.vertices; ++vertex) any |= own[vertex];
        return !any;
    }

    void clear_unsatisfied(u8 *__restrict ok) const override {
        if (wiring.vertices > 1) return Base::clear_unsatisfied(ok);
        const u32 *const own = syndromes.data();
        for (u32 word = 0, end = nodes; word < end; ++word) ok[word] &= !own[word];
    }

  private:
    void clear_syndromes() override {
        std::fill(syndromes.begin(), syndromes.end(), 0);
        std::fill(tried.begin(), tried.end(), 0);
    }

    template <class Loop> TN_FN void specialised(Loop loop) {
        if (sizeof(Symbol) > 1 || code.bits > 1) {
            const auto of_symbol = [code = code](u32 position, u32 value) {
                return symbol_syndrome(code, position, value);
            };
            return wiring.visit([&](auto wires) { loop(wires, of_symbol); });
        }
        const auto of_bit = [columns = code.bit_syndromes](u32 position, u32) {
            return columns[position];
        };
        wiring.visit([&](auto wires) { loop(wires, of_bit); });
    }

    // Lists the nodes whose syndrome is new. Comparing all syndromes with the ones that were last
    // tried costs less than marking each change.
    size_t list_new() {
        u32 *const now = syndromes.data(), *const before = tried.data();
        u32 *const own_nodes = open.nodes.data(), *const own_syndromes = open.syndromes.data();
        size_t count = 0;
        for (u32 first = 0, end = nodes; first < end; first += width) {
            const Words own = load<Words>(now + first);
            const u64 is_new =
                nonzero_lanes(own ^ load<Words>(before + first)) & nonzero_lanes(own);
            store(before + first, own);
            compress(lane_numbers<u32>() + first, is_new, own_nodes + count);
            compress(own, is_new, own_syndromes + count);
            count += __builtin_popcountll(is_new);
        }
        return count;
    }

    static TN_FN u64 lanes_below(size_t count) {
        return (1ull << smaller<size_t>(width, count)) - 1;
    }

    // Keeps open the nodes that have a leader. Past `count` lie other syndromes, which do no harm.
    size_t find_leaders(size_t count) {
        Writer out(open);
        const u32 *const leaders = code.leaders;
        for (size_t i = 0; i < count; i += width) {
            const Words own = load<Words>(out.syndromes + i), leader = look_up(leaders, own);
            out.append(nonzero_lanes(leader) & lanes_below(count - i), load<Words>(out.nodes + i),
                       own, leader);
        }
        u32 *const now = syndromes.data(), *const before = tried.data();
        for (size_t i = 0; i < out.count; ++i) now[out.nodes[i]] = before[out.nodes[i]] = 0;
        return out.count;
    }

    // Takes the leader off each open syndrome, and keeps open those that have errors left.
    size_t follow(size_t count) {
        const TableCode own = code;
        Writer out(open);
        for (size_t i = 0; i < count; i += width) {
            const Words leader = load<Words>(out.leaders + i), column = (leader >> 16) * own.bits;
            Words rest = load<Words>(out.syndromes + i);
            TN_ROLLED for (int bit = 0; bit < own.bits; ++bit) {
                rest ^= look_up(own.bit_syndromes + bit, column) & -(leader >> bit & 1);
            }
            if (const u64 left = nonzero_lanes(rest) & lanes_below(count - i)) {
                out.append(left, load<Words>(out.nodes + i), rest, look_up(own.leaders, rest));
            }
        }
        return out.count;
    }

    TN_APART void fill_all(Edits &edits) {
        this->take_stale([&](u32 node) { tried[node] = no_syndrome; });
        for (u32 node = 0; node < nodes; ++node) {
            if (!erasure_counts[node] || tried[node] == syndromes[node]) continue;
            tried[node] = fill(node, edits) ? no_syndrome : syndromes[node];
        }
    }

    // Eight bits at a time, by a table of their sums. The last eight may overlap those before.
    TN_FN u32 binary_syndrome(const Symbol *row) const {
        const int length = code.length;
        u32 syndrome = 0;
        if (sizeof(Symbol) > 1 || length < 8) {
            TN_ROLLED for (int i = 0; i < length; ++i) syndrome ^=
                code.bit_syndromes[i] & (0u - row[i]);
            return syndrome;
        }
        const auto byte_at = [=](int i) { return load<u64>(row + i) * 0x0102040810204080 >> 56; };
        const u32 *sums = byte_syndromes;
        for (int i = 0; i + 8 < length; i += 8, sums += 256) syndrome ^= sums[byte_at(i)];
        return syndrome ^ sums[byte_at(length - 8)];
    }

    // The rows of all words follow each other.
    TN_APART void read_short_rows() {
        const Symbol *row = tile.symbols;
        u32 *__restrict const out = syndromes.data();
        for (u32 node = 0, end = nodes; node < end; ++node, row += code.length)
            out[node] = binary_syndrome(row);
    }

    // The columns of a product code are summed a row at a time, in the order of memory.
    void read_columns() {
        const size_t count = wiring.vertices;
        for (u32 word = 0; word < tile.words; ++word) {
            u32 *__restrict const sums = &syndromes[word * count];
            const Symbol *row = tile.symbols + word * tile.length;
            for (int position = 0; position < code.length; ++position, row += count) {
                const u32 column = code.bit_syndromes[position];
                for (size_t i = 0; i < count; ++i) sums[i] ^= column & (0u - row[i]);
            }
        }
    }

    u32 row_syndrome(const Symbol *row) const {
        u32 syndrome = 0;
        for (int i = 0; i < code.length; ++i) syndrome ^= symbol_syndrome(code, i, row[i]);
        return syndrome;
    }

    // Fills a node's erasures, and leaves it with the syndrome of its errors.
    bool fill(u32 node, Edits &edits) {
        if (erasure_counts[node] >= u32(code.distance)) return false;
        u16 positions[most_erased_bits];
        int count = 0;
        this->for_each_erased(node, [&](u32 position) { positions[count++] = u16(position); });
        u32 filling;
        const u64 best =
            lightest_filling(code, syndromes[node], positions, count * code.bits, filling);
        const u32 syndrome = accepted_syndrome(code, best, count);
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
    const u32 *const byte_syndromes;
    std::vector<u32> syndromes, tried;
    Open open;
    std::vector<Symbol> gathered;
};

} // namespace

template <class Symbol>
std::unique_ptr<Group<Symbol>> table_group(const GroupPlan &plan, u32 most_words) {
    return std::make_unique<TableGroup<Symbol>>(plan, most_words);
}

template std::unique_ptr<Group<u8>> table_group(const GroupPlan &, u32);
template std::unique_ptr<Group<u16>> table_group(const GroupPlan &, u32);

} // namespace tannery
