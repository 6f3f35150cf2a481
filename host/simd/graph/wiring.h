// Maps between the edge numbers of a graph and the (vertex, position) pairs of one group of
// vertices, where the position is the symbol's index in the constituent code. The decoders use this
// to find the syndrome that a changed edge affects, and the edge that a correction applies to.
#pragma once

#include "primitives.h"
#include "vector.h"

namespace tannery {

struct Place {
    u32 vertex, position;
};

// Division by a fixed d as one multiplication. With s = 31 + ceil(log2 d),
//   floor(n / d) = (n (floor(2^s / d) + 1)) >> s  for all n < 2^31.
struct Divisor {
    u32 value;
    int shift;
    u64 reciprocal;

    explicit Divisor(u32 value)
        : value(value), shift(31 + (value > 1 ? 32 - __builtin_clz(value - 1) : 0)),
          reciprocal((1ull << shift) / value + 1) {}
    TN_FN u32 quotient(u32 numerator) const { return u32(numerator * reciprocal >> shift); }
    TN_FN u32 times(u32 factor) const { return factor * value; }
    TN_FN u32 remainder(u32 numerator) const { return numerator - times(quotient(numerator)); }
};

// The left side of every graph and both sides of a product code have regular layouts, which need no
// tables. In this one, edge = vertex * degree + position.
struct RowWiring {
    Divisor degree;
    TN_FN u32 edge(u32 vertex, u32 position) const { return degree.times(vertex) + position; }
    TN_FN void prefetch(u32) const {}
    TN_FN Place place(u32 edge) const {
        const u32 vertex = degree.quotient(edge);
        return {vertex, degree.remainder(edge)};
    }
};

// The columns of a product code: edge = position * vertices + vertex.
struct ColumnWiring {
    Divisor vertices;
    TN_FN u32 edge(u32 vertex, u32 position) const { return vertices.times(position) + vertex; }
    TN_FN void prefetch(u32) const {}
    TN_FN Place place(u32 edge) const {
        const u32 position = vertices.quotient(edge);
        return {vertices.remainder(edge), position};
    }
};

// An arbitrary graph, given by a table in each direction.
struct ListedWiring {
    RowWiring rows;
    const u32 *edges, *slots;
    TN_FN u32 edge(u32 vertex, u32 position) const { return edges[rows.edge(vertex, position)]; }
    TN_FN void prefetch(u32 edge) const { __builtin_prefetch(slots + edge); }
    TN_FN Place place(u32 edge) const { return rows.place(slots[edge]); }
};

struct Wiring {
    int layout;
    u32 vertices, degree;
    const u32 *edges; // [vertex][position]
    const u32 *slots; // by edge: its index in `edges`

    explicit Wiring(const GroupPlan &plan)
        : layout(plan.layout), vertices(plan.vertices), degree(plan.degree), edges(plan.edges),
          slots(plan.slots) {}

    // Calls loop(wires) with the wiring type of this layout. The loop is compiled once for each
    // type, so the layout is not tested for every edge.
    template <class Loop> TN_FN void visit(Loop loop) const {
        if (layout == GroupPlan::rows) {
            loop(RowWiring{Divisor(degree)});
        } else if (layout == GroupPlan::columns) {
            loop(ColumnWiring{Divisor(vertices)});
        } else {
            loop(ListedWiring{{Divisor(degree)}, edges, slots});
        }
    }
};

} // namespace tannery
