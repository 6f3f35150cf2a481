// Belief propagation on a quasi-cyclic LDPC matrix, one word at a time. The SIMD lanes hold the
// rows of a circulant. The state is small and nothing is transposed, so a single word is decoded as
// fast as one of a batch. propagation.cpp chooses between this and word_lanes.h.
//
// With the a posteriori LLRs P and the check-to-variable messages R, each check c computes
//   Q_vc = P_v - R_cv,  R_cv <- check rule of the Q of the other variables.
// The layered schedule then sets P_v <- Q_vc + R_cv at once. Flooding instead accumulates P_v =
// channel_v + sum_c R_cv in a second array, for the next iteration.
#pragma once

#include "checks.h"
#include "staging.h"
#include "words.h"

namespace tannery {

// The a posteriori LLRs, by block column. Each column is stored twice in succession, so that any
// cyclic shift of it is contiguous, and it keeps the shift with which it was last written. Lanes
// past the end of a circulant repeat its start.
template <class T> class Columns {
  public:
    Columns(u32 count, u32 size, T *memory)
        : size(size), memory(memory), stride(stride_of(size)), places(count) {}

    static size_t stride_of(u32 size) { return round_up(2 * size + vector_bytes, Lanes<T>::width); }

    TN_APART void set(const T *row) {
        for (size_t column = 0; column < places.size(); ++column, row += size) {
            places[column] = {0, false};
            T *const destination = start(column);
            for (size_t i = 0; i < stride; i += size)
                std::copy_n(row, smaller<size_t>(size, stride - i), destination + i);
        }
    }

    TN_APART void get(T *row) const {
        for (u32 column = 0; column < places.size(); ++column)
            std::copy_n(from(column, 0), size, row + size_t(column) * size);
    }

    // Returns the column, cyclically shifted to start at its entry `shift`.
    TN_FN const T *from(u32 column, u32 shift) const {
        const u32 offset = shift - places[column].rotation;
        // If the unsigned difference wrapped around, adding `size` makes it smaller, so the minimum
        // is the difference modulo `size`.
        return start(column) + smaller(offset, offset + size);
    }

    // Returns the buffer in which to write the column's new values, starting at entry `shift`. Each
    // column alternates between two buffers, so the pointer from an earlier from() stays valid.
    TN_FN T *to(u32 column, u32 shift) {
        places[column] = {shift, !places[column].is_second};
        return start(column);
    }

  private:
    struct Place {
        u32 rotation;
        bool is_second;
    };

    TN_FN T *start(size_t column) const {
        return memory + (2 * column + places[column].is_second) * stride;
    }

    u32 size;
    T *memory;
    size_t stride;
    std::vector<Place> places;
};

template <class L, class Check> class RowLanes {
    using T = typename L::Element;
    using Value = typename L::Value;

    static constexpr u32 parts = parts_of<Check>;

    // Where the LLRs of one circulant in the current layer (block row) are read and written.
    struct Entry {
        const T *belief, *sum;
        T *out;
    };

  public:
    TN_COLD RowLanes(const SoftDecoder &decoder, const Check &check, Words<T> &words)
        : h(decoder.circulants.blocks), shifts(decoder.circulants.shifts),
          size(decoder.circulants.size), padded(round_up(size, parts * L::width)),
          rule(decoder.rule), check(check), words(words),
          by_column(2 * h.columns * Columns<T>::stride_of(size)),
          message_count(h.starts[h.rows] * padded / L::width),
          messages(thread_memory<Value>(message_count + 2 * by_column / L::width)),
          posterior(h.columns, size, reinterpret_cast<T *>(messages + message_count)),
          next(h.columns, size, reinterpret_cast<T *>(messages + message_count) + by_column),
          row(size_t(h.columns) * size + vector_bytes),
          scratch(Check::scratch_per_edge * parts * h.longest_row), entries(h.longest_row),
          syndrome(words.syndromes.symbols ? h.rows * padded / L::width : 0) {}

    TN_APART bool run() {
        for (size_t word = 0; word < words.count; ++word) {
            if (!words.fetch(word, row.data())) return false;
            posterior.set(row.data());
            if (!syndrome.empty())
                set_syndrome(words.syndromes.symbols + word * words.syndromes.rows);
            std::fill_n(messages, message_count, Value{});
            int done = 0;
            bool satisfied;
            while (!(satisfied = (rule.early_stop || done == rule.iterations) && is_satisfied()) &&
                   done < rule.iterations) {
                rule.layered ? iterate<true>() : iterate<false>();
                ++done;
            }
            posterior.get(row.data());
            words.store_result(word, row.data(), satisfied, done);
        }
        return true;
    }

  private:
    TN_APART void set_syndrome(const u8 *__restrict bits) {
        T *signs = reinterpret_cast<T *>(syndrome.data());
        for (size_t layer = 0, count = size; layer < h.rows;
             ++layer, bits += count, signs += padded) {
            for (size_t i = 0; i < count; ++i) signs[i] = syndrome_sign<T>(bits[i]);
            TN_ROLLED for (size_t i = count; i < padded; ++i) signs[i] = signs[i - count];
        }
    }

    TN_FN const Value *syndrome_of(u32 layer) const {
        return syndrome.empty() ? nullptr : syndrome.data() + layer * padded / L::width;
    }

    // Returns whether the hard decisions satisfy every check and no LLR is 0.
    TN_APART bool is_satisfied() {
        for (u32 layer = 0; layer < h.rows; ++layer) {
            SyndromeSigns<L, 1> signs(syndrome_of(layer));
            const u32 first = h.starts[layer], degree = h.starts[layer + 1] - first;
            for (u32 i = 0; i < degree; ++i)
                entries[i].belief = posterior.from(h.indices[first + i], shifts[first + i]);
            for (size_t at = 0; at < padded; at += L::width) {
                Value sign = *signs.next();
                TN_ROLLED for (u32 i = 0; i < degree; ++i) sign =
                    L::sign_product(sign, load<Value>(entries[i].belief + at));
                if (L::any(L::is_negative(sign))) return false;
            }
        }
        typename L::Mask zeros = {};
        for (u32 column = 0; column < h.columns; ++column) {
            const T *const column_llrs = posterior.from(column, 0);
            TN_ROLLED for (size_t at = 0; at < padded; at += L::width) zeros |=
                L::is_zero(load<Value>(column_llrs + at));
        }
        return !L::any(zeros);
    }

    template <bool is_layered> TN_APART void iterate() {
        if (!is_layered) next.set(row.data());
        Columns<T> &sums = is_layered ? posterior : next;
        for (u32 layer = 0; layer < h.rows; ++layer) {
            const u32 first = h.starts[layer], degree = h.starts[layer + 1] - first;
            for (u32 i = 0; i < degree; ++i) {
                const u32 column = h.indices[first + i], shift = shifts[first + i];
                entries[i].belief = posterior.from(column, shift);
                if (!is_layered) entries[i].sum = sums.from(column, shift);
                entries[i].out = sums.to(column, shift);
            }
            Value *const layer_messages = messages + first * padded / L::width;
            if (degree)
                by_degree<Check, is_layered>(degree, [&](auto fixed) {
                    update<fixed, is_layered>(layer, degree, layer_messages);
                });
        }
        if (!is_layered) std::swap(posterior, next);
    }

    template <int fixed, bool is_layered>
    TN_APART void update(u32 layer, u32 degree, Value *layer_messages) {
        // Members are copied to locals, since a store of bytes could alias them and force reloads.
        const Check rule = check;
        const Entry *const blocks = entries.data();
        Value *const held = scratch.data();
        const size_t second_copy = size, end = padded;
        SyndromeSigns<L, parts> signs(syndrome_of(layer));
        for (size_t at = 0; at < end; at += parts * L::width, layer_messages += degree * parts) {
            update_row<fixed>(
                rule, degree, held, signs.next(),
                [&](size_t i, size_t part) {
                    return L::subtract(load<Value>(blocks[i].belief + at + part * L::width),
                                       layer_messages[i * parts + part]);
                },
                [&](size_t i, size_t part, Value incoming, Value outgoing) {
                    const size_t place = at + part * L::width;
                    T *const out = blocks[i].out + place;
                    const Value sum = L::add(
                        is_layered ? incoming : load<Value>(blocks[i].sum + place), outgoing);
                    // With trims_messages, the message stored is what was really added after
                    // saturation, so that subtracting it in the next iteration undoes the addition.
                    layer_messages[i * parts + part] =
                        L::trims_messages ? Value(sum - incoming) : outgoing;
                    store(out, sum), store(out + second_copy, sum);
                });
        }
    }

    const SparseRows h;
    const u32 *const shifts;
    const u32 size;
    const size_t padded;
    const Rule rule;
    const Check check;
    Words<T> &words;
    const size_t by_column, message_count;
    Value *const messages;
    Columns<T> posterior, next;
    std::vector<T> row;
    std::vector<Value> scratch;
    std::vector<Entry> entries;
    std::vector<Value> syndrome; // [layer][row] as signs, or empty
};

} // namespace tannery
