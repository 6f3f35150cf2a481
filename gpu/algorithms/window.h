// The schedule of the sliding-window decoder, as Häger and Pfister (2018) give it, for staircase
// codes and other spatially coupled chains. The back ends supply the decoding itself.
//
// Block b of a chain lies between the vertices (constituent codes) of positions b and b + 1. Each
// slide takes in one new position, iterates over the window from the newest position to the oldest,
// and puts out the oldest block. It stops iterating early once an iteration changes nothing.
#pragma once

#include "basics.h"

namespace tannery {

struct WindowSchedule {
    u32 blocks, window, iterations;

    TN_FN u32 slides() const { return blocks + window - 1; }
};

// Runs the slides from `first` up to but not including `end`. The decoder supplies:
//   enter(p)     takes in position p, with block p if there is one
//   sweep(p, i)  decodes the vertices of a position in iteration i, and says if that changed any
//   leave(b)     puts out block b and position b, and after the last block the last position
template <class Decoder>
TN_FN void slide_window(const WindowSchedule &schedule, u32 first, u32 end, Decoder &decoder) {
    TN_ROLLED for (u32 newest = first; newest < end; ++newest) {
        if (newest <= schedule.blocks) decoder.enter(newest);
        const u32 lowest = larger(newest + 2, schedule.window) - schedule.window;
        bool has_changed = true;
        TN_ROLLED for (u32 iteration = 1; has_changed && iteration <= schedule.iterations;
                       ++iteration) {
            has_changed = false;
            TN_ROLLED for (u32 position = smaller(newest, schedule.blocks) + 1;
                           position-- > lowest;) {
                has_changed |= decoder.sweep(position, iteration);
            }
        }
        if (newest + 1 >= schedule.window) decoder.leave(newest + 1 - schedule.window);
    }
}

} // namespace tannery
