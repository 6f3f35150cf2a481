// Runs one launch of an assembled kernel.
#include <numeric>

#include "collectives.h"
#include "halves.h"
#include "memory.h"
#include "warps.h"

namespace {

// Memory that a kernel reads before writing it should not look like zeros.
constexpr int poison = 0xA5;

// The first registers: see SPECIAL in assembler.py.
enum Special { thread_id = 1, block_id = 4, block_size = 7, grid_size = 10, lane_id = 13 };

void set_coordinates(Register *registers, int lane, u64 index, const u32 *sizes) {
    for (int axis = 0; axis < 3; index /= sizes[axis++]) {
        registers[axis].lanes[lane] = u32(index % sizes[axis]);
    }
}

void run_grid(Launch &launch) {
    const u32 threads = launch.block[0] * launch.block[1] * launch.block[2];
    Block block = {launch, std::vector<u8>(launch.shared_bytes),
                   std::vector<History>(launch.finds_races ? launch.shared_bytes : 0)};
    std::vector<Warp> warps((threads + 31) / 32);
    static std::vector<Register> registers;
    registers.resize(std::max(registers.size(), warps.size() * launch.register_count));
    std::memset(registers.data(), poison, warps.size() * launch.register_count * sizeof(Register));
    for (u32 first = 0; first < threads; first += 32) {
        Warp &warp = warps[first / 32];
        warp.block = &block, warp.first_thread = first;
        warp.existing = threads - first >= 32 ? ~0u : (1u << (threads - first)) - 1;
        warp.registers = &registers[first / 32 * launch.register_count];
        warp.local.assign(32 * launch.local_bytes, poison);
        std::memcpy(warp.registers, launch.constants, launch.constant_count * sizeof(Register));
        EACH_LANE {
            set_coordinates(warp.registers + thread_id, lane, first + lane, launch.block);
            for (int axis = 0; axis < 3; ++axis) {
                warp.registers[block_size + axis].lanes[lane] = launch.block[axis];
                warp.registers[grid_size + axis].lanes[lane] = launch.grid[axis];
            }
            warp.registers[lane_id].lanes[lane] = lane;
        }
    }

    std::mt19937_64 random(launch.seed);
    std::vector<u64> order(u64(launch.grid[0]) * launch.grid[1] * launch.grid[2]);
    std::iota(order.begin(), order.end(), 0);
    if (launch.seed) std::shuffle(order.begin(), order.end(), random);
    for (const u64 index : order) {
        std::fill(block.shared.begin(), block.shared.end(), poison);
        block.last_barrier = ++block.clock;
        for (Warp &warp : warps) {
            set_coordinates(warp.registers + block_id, 0, index, launch.grid);
            for (int axis = 0; axis < 3; ++axis) {
                u32 *const lanes = warp.registers[block_id + axis].lanes;
                std::fill(lanes + 1, lanes + 32, lanes[0]);
            }
            warp.paths = {{0, warp.existing, false}};
            warp.instructions = 0;
        }
        run_block(block, warps, random);
        for (const Warp &warp : warps) {
            launch.counts.warp_instructions += warp.instructions;
            launch.counts.longest_warp = std::max(launch.counts.longest_warp, warp.instructions);
        }
    }
}

} // namespace

// Null for an unknown opcode.
extern "C" Handler find_handler(const char *opcode) {
    if (handlers.empty()) {
        define_arithmetic(), define_halves(), define_collectives();
        for_each_number(
            [](auto number, const char *type) { define_accesses<decltype(number)>(type); });
    }
    const auto found = handlers.find(opcode);
    return found == handlers.end() ? nullptr : found->second;
}

extern "C" bool run(Launch *launch) {
    try {
        run_grid(*launch);
        return true;
    } catch (const Fault &fault) {
        std::snprintf(launch->fault, sizeof launch->fault, "%s", fault.cause.c_str());
        return false;
    }
}
