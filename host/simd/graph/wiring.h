// Between the edges of a graph and the (vertex, position) places of one group of vertices.
#pragma once

#include "primitives.h"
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
    TN_FN u32 times(u32 factor) const { return factor * value; }
    TN_FN u32 remainder(u32 numerator) const { return numerator - times(quotient(numerator)); }
};

// The left side of every graph, and both sides of a product, need no tables.
struct RowWiring {
    Divisor degree;
    TN_FN u32 edge(u32 vertex, u32 position) const { return degree.times(vertex) + position; }
    TN_FN void prefetch(u32) const {}
    TN_FN Place place(u32 edge) const {
        const u32 vertex = degree.quotient(edge);
        return {vertex, degree.remainder(edge)};
    }
};

struct ColumnWiring {
    Divisor vertices;
    TN_FN u32 edge(u32 vertex, u32 position) const { return vertices.times(position) + vertex; }
    TN_FN void prefetch(u32) const {}
    TN_FN Place place(u32 edge) const {
        const u32 position = vertices.quotient(edge);
        return {vertices.remainder(edge), position};
    }
};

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

    // Runs a loop that is compiled once for each layout.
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
