// Message passing on a quasi-cyclic matrix, one word at a time, with the rows of a block as lanes.
// The state is small, nothing is transposed, and one word alone is as quick as one of a batch.
#pragma once

#include "checks.h"
#include "staging.h"
#include "words.h"

namespace tannery {

// The values of the block columns. Each is stored twice in a row, so that any rotation of it can be
// loaded, and stays rotated as it was last written. Lanes past a block's end repeat its start.
template <class T> class Columns {
  public:
    Columns(u32 count, u32 size, T *memory)
        : size(size), memory(memory), stride(stride_of(size)), places(count) {}

    static size_t stride_of(u32 size) { return round_up(2 * size + vector_bytes, Lanes<T>::width); }

    TN_APART void set(const T *row) {
        for (size_t column = 0; column < places.size(); ++column, row += size) {
            places[column] = {0, false};
            T *const own = start(column);
            for (size_t i = 0; i < stride; i += size)
                std::copy_n(row, smaller<size_t>(size, stride - i), own + i);
        }
    }

    TN_APART void get(T *row) const {
        for (u32 column = 0; column < places.size(); ++column)
            std::copy_n(from(column, 0), size, row + size_t(column) * size);
    }

    // Where the column starts with its value number `shift`.
    TN_FN const T *from(u32 column, u32 shift) const {
        const u32 offset = shift - places[column].rotation;
        return start(column) + smaller(offset, offset + size);
    }

    // Where to write the column anew. What `from` gave before stays readable.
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

    // Where one block of a row of blocks is read and written.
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
          scratch(Check::held_an_entry * parts * h.longest_row), entries(h.longest_row),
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
            words.leave(word, row.data(), satisfied, done);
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
            const T *const own = posterior.from(column, 0);
            TN_ROLLED for (size_t at = 0; at < padded; at += L::width) zeros |=
                L::is_zero(load<Value>(own + at));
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
            Value *const own = messages + first * padded / L::width;
            if (degree)
                by_degree<Check, is_layered>(
                    degree, [&](auto fixed) { update<fixed, is_layered>(layer, degree, own); });
        }
        if (!is_layered) std::swap(posterior, next);
    }

    template <int fixed, bool is_layered> TN_APART void update(u32 layer, u32 degree, Value *own) {
        // Copies, since a store of bytes could alias any member.
        const Check rule = check;
        const Entry *const blocks = entries.data();
        Value *const held = scratch.data();
        const size_t again = size, end = padded;
        SyndromeSigns<L, parts> signs(syndrome_of(layer));
        for (size_t at = 0; at < end; at += parts * L::width, own += degree * parts) {
            update_row<fixed>(
                rule, degree, held, signs.next(),
                [&](size_t i, size_t part) {
                    return L::subtract(load<Value>(blocks[i].belief + at + part * L::width),
                                       own[i * parts + part]);
                },
                [&](size_t i, size_t part, Value incoming, Value outgoing) {
                    const size_t place = at + part * L::width;
                    T *const out = blocks[i].out + place;
                    const Value sum = L::add(
                        is_layered ? incoming : load<Value>(blocks[i].sum + place), outgoing);
                    own[i * parts + part] = L::trims_messages ? Value(sum - incoming) : outgoing;
                    store(out, sum), store(out + again, sum);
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
