// Syndrome-table decoding of vertices: the table-driven implementation of Group (group.h).
//
// A syndrome fits in 32 bits. The table `leaders` holds one error of each correctable syndrome's
// coset leader, as (position << 16) + value, or 0 if there is none. Subtracting that error's
// syndrome and looking up the remainder gives the next error, until the syndrome is zero.
#include "group.h"

namespace tannery {
namespace {

template <class Symbol> class TableGroup final : public Group<Symbol> {
    using Base = Group<Symbol>;
    using Base::erasure_counts, Base::nodes, Base::tile, Base::wiring;

    using Words = Vector<u32>;
    static constexpr u32 width = Lanes<u32>::width;

    // The nodes whose coset leaders have not been fully output yet, as parallel arrays.
    struct Pending {
        std::vector<u32> nodes, syndromes, leaders;
        explicit Pending(size_t room) : nodes(room), syndromes(room), leaders(room) {}
    };

    // Compacts selected lanes to the front of the arrays. It may do so in place, because it never
    // writes ahead of the vector that was last read.
    struct Writer {
        u32 *nodes, *syndromes, *leaders;
        size_t count = 0;

        explicit Writer(Pending &pending)
            : nodes(pending.nodes.data()), syndromes(pending.syndromes.data()),
              leaders(pending.leaders.data()) {}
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
          pending(syndromes.size() + vector_bytes), gathered(code.length) {}

    void read_symbols(const Symbol *) override {
        if (wiring.layout == GroupPlan::columns && code.bits == 1) return read_columns();
        if (wiring.layout == GroupPlan::rows && code.bits == 1 && code.length < 64 &&
            size_t(wiring.vertices) * wiring.degree == tile.length)
            return read_short_rows();
        for (u32 node = 0; node < nodes; ++node) {
            // One prefetch covers a cache line of 64 bytes.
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

    TN_APART void update_syndromes(const List<Change> &changes) override {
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

    // Each round outputs one error of every pending node. Whether a look-up succeeds is
    // unpredictable, so nodes are kept or dropped without a branch.
    TN_APART void decode(Edits &edits) override {
        if (tile.erased) fill_all_erasures(edits);
        for (size_t count = find_leaders(list_changed()); count; count = next_errors(count)) {
            Change *__restrict const out = edits.changes.room_for(count);
            wiring.visit([&, count](auto wires) {
                const u32 *const pending_nodes = pending.nodes.data(), *const leaders =
                                                                           pending.leaders.data();
                const Divisor vertices = this->vertices;
                for (size_t i = 0; i < count; ++i) {
                    const u32 node = pending_nodes[i], word = vertices.quotient(node);
                    write_change(out + i, wires.edge(node - vertices.times(word), leaders[i] >> 16),
                                 word, leaders[i]);
                }
            });
            edits.changes.end_at(out + count);
        }
    }

    bool is_satisfied(u32 word) const override {
        u32 any = 0;
        const u32 *word_syndromes = &syndromes[size_t(word) * wiring.vertices];
        for (u32 vertex = 0; vertex < wiring.vertices; ++vertex) any |= word_syndromes[vertex];
        return !any;
    }

    void clear_unsatisfied(u8 *__restrict ok) const override {
        if (wiring.vertices > 1) return Base::clear_unsatisfied(ok);
        const u32 *const word_syndromes = syndromes.data();
        for (u32 word = 0, end = nodes; word < end; ++word) ok[word] &= !word_syndromes[word];
    }

  private:
    void clear_syndromes() override {
        std::fill(syndromes.begin(), syndromes.end(), 0);
        std::fill(tried.begin(), tried.end(), 0);
    }

    // Calls loop(wires, syndrome_of), compiled separately for each edge layout and for binary and
    // nonbinary symbols, so that the loop itself has no such tests.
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

    // Lists the nodes whose syndrome is nonzero and differs from the one last tried. Comparing all
    // syndromes costs less than marking a node at each change.
    size_t list_changed() {
        u32 *const now = syndromes.data(), *const before = tried.data();
        u32 *const pending_nodes = pending.nodes.data(), *const pending_syndromes =
                                                             pending.syndromes.data();
        size_t count = 0;
        for (u32 first = 0, end = nodes; first < end; first += width) {
            const Words syndrome = load<Words>(now + first);
            const u64 is_new =
                nonzero_lanes(syndrome ^ load<Words>(before + first)) & nonzero_lanes(syndrome);
            store(before + first, syndrome);
            compress(lane_numbers<u32>() + first, is_new, pending_nodes + count);
            compress(syndrome, is_new, pending_syndromes + count);
            count += __builtin_popcountll(is_new);
        }
        return count;
    }

    static TN_FN u64 lanes_below(size_t count) {
        return (1ull << smaller<size_t>(width, count)) - 1;
    }

    // Keeps the pending nodes whose syndrome is correctable, and zeroes their stored syndromes,
    // since they will be corrected in full. The lanes past `count` hold older syndromes, which are
    // valid table indices and are masked out.
    size_t find_leaders(size_t count) {
        Writer out(pending);
        const u32 *const leaders = code.leaders;
        for (size_t i = 0; i < count; i += width) {
            const Words syndrome = load<Words>(out.syndromes + i),
                        leader = look_up(leaders, syndrome);
            out.append(nonzero_lanes(leader) & lanes_below(count - i), load<Words>(out.nodes + i),
                       syndrome, leader);
        }
        u32 *const now = syndromes.data(), *const before = tried.data();
        for (size_t i = 0; i < out.count; ++i) now[out.nodes[i]] = before[out.nodes[i]] = 0;
        return out.count;
    }

    // Subtracts the error just output from each pending syndrome, and looks up the next error of
    // those that are still nonzero. Returns their number.
    size_t next_errors(size_t count) {
        const TableCode local_code = code;
        Writer out(pending);
        for (size_t i = 0; i < count; i += width) {
            const Words leader = load<Words>(out.leaders + i),
                        column = (leader >> 16) * local_code.bits;
            Words rest = load<Words>(out.syndromes + i);
            TN_ROLLED for (int bit = 0; bit < local_code.bits; ++bit) {
                rest ^= look_up(local_code.bit_syndromes + bit, column) & -(leader >> bit & 1);
            }
            if (const u64 left = nonzero_lanes(rest) & lanes_below(count - i)) {
                out.append(left, load<Words>(out.nodes + i), rest,
                           look_up(local_code.leaders, rest));
            }
        }
        return out.count;
    }

    // Tries errors-and-erasures decoding at each node that has erasures, unless neither its
    // erasures nor its syndrome have changed since it last failed.
    TN_APART void fill_all_erasures(Edits &edits) {
        this->take_stale([&](u32 node) { tried[node] = no_syndrome; });
        for (u32 node = 0; node < nodes; ++node) {
            if (!erasure_counts[node] || tried[node] == syndromes[node]) continue;
            tried[node] = fill(node, edits) ? no_syndrome : syndromes[node];
        }
    }

    // Computes the syndrome eight bits at a time, from tables of sums of eight columns. The last
    // eight bits may overlap those before, which the last table allows for.
    TN_FN u32 binary_syndrome(const Symbol *row) const {
        const int length = code.length;
        u32 syndrome = 0;
        if (sizeof(Symbol) > 1 || length < 8) {
            TN_ROLLED for (int i = 0; i < length; ++i) syndrome ^=
                code.bit_syndromes[i] & (0u - row[i]);
            return syndrome;
        }
        // The product gathers eight bytes of 0 or 1 into its top byte, the first as the lowest bit.
        const auto byte_at = [=](int i) { return load<u64>(row + i) * 0x0102040810204080 >> 56; };
        const u32 *sums = byte_syndromes;
        for (int i = 0; i + 8 < length; i += 8, sums += 256) syndrome ^= sums[byte_at(i)];
        return syndrome ^ sums[byte_at(length - 8)];
    }

    // For the case in which the rows of all the words are contiguous in memory.
    TN_APART void read_short_rows() {
        const Symbol *row = tile.symbols;
        u32 *__restrict const out = syndromes.data();
        for (u32 node = 0, end = nodes; node < end; ++node, row += code.length)
            out[node] = binary_syndrome(row);
    }

    // Accumulates the column syndromes of a product code one row at a time, so that memory is read
    // in order.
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

    // Fills a node's erasures with the values that leave the fewest errors, and stores the syndrome
    // of those errors for decode() to correct. Returns false on a decoding failure.
    bool fill(u32 node, Edits &edits) {
        if (erasure_counts[node] >= u32(code.distance)) return false;
        u16 positions[most_erased_bits];
        int count = 0;
        this->for_each_erased(node, [&](u32 position) { positions[count++] = u16(position); });
        u32 filling;
        const u64 best =
            best_erasure_values(code, syndromes[node], positions, count * code.bits, filling);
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
    Pending pending;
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
