// Between the edges of a graph and the (vertex, position) places of one group of vertices.
#pragma once

#include "vector.h"

namespace tannery {

struct Place {
    u32 vertex, position;
};

// Division by a fixed number as one multiplication, exact for numerators below 2^31.
struct Divisor {
    u32 value;
    int shift;
    u64 reciprocal;

    explicit Divisor(u32 value)
        : value(value), shift(31 + (value > 1 ? 32 - __builtin_clz(value - 1) : 0)),
          reciprocal((1ull << shift) / value + 1) {}
    TN_FN u32 quotient(u32 numerator) const { return u32(numerator * reciprocal >> shift); }
};

// The left side of every graph, and both sides of a product, need no tables.
struct RowWiring {
    Divisor degree;
    TN_FN u32 edge(u32 vertex, u32 position) const { return vertex * degree.value + position; }
    TN_FN Place place(u32 edge) const {
        const u32 vertex = degree.quotient(edge);
        return {vertex, edge - vertex * degree.value};
    }
};

struct ColumnWiring {
    Divisor vertices;
    TN_FN u32 edge(u32 vertex, u32 position) const { return position * vertices.value + vertex; }
    TN_FN Place place(u32 edge) const {
        const u32 position = vertices.quotient(edge);
        return {edge - position * vertices.value, position};
    }
};

struct ListedWiring {
    RowWiring rows;
    const u32 *edges, *slots;
    TN_FN u32 edge(u32 vertex, u32 position) const { return edges[rows.edge(vertex, position)]; }
    TN_FN Place place(u32 edge) const { return rows.place(slots[edge]); }
};

struct Wiring {
    enum Layout : int { rows, columns, listed };

    int layout;
    u32 vertices, degree;
    const u32 *edges; // [vertex][position]
    const u32 *slots; // by edge: its index in `edges`

    // Runs a loop that is compiled once for each layout.
    template <class Loop> TN_FN void visit(Loop loop) const {
        if (layout == rows) {
            loop(RowWiring{Divisor(degree)});
        } else if (layout == columns) {
            loop(ColumnWiring{Divisor(vertices)});
        } else {
            loop(ListedWiring{{Divisor(degree)}, edges, slots});
        }
    }
};

} // namespace tannery
