"""Uniformly random games of Reversi in OpenCL C. A board is the three words of a `ReversiBoard`."""

SOURCE = """
#define INNER_FILES 0x7E7E7E7E7E7E7E7EUL

/* The unbroken lines of `discs` that lead away from `start`, towards higher or lower bits. */
ulong run_up(ulong start, ulong discs, int step) {
    ulong run = discs & start << step;
    for (int more = 0; more < 5; more++) run |= discs & run << step;
    return run;
}

ulong run_down(ulong start, ulong discs, int step) {
    ulong run = discs & start >> step;
    for (int more = 0; more < 5; more++) run |= discs & run >> step;
    return run;
}

ulong past_runs(ulong mover, ulong discs, int step) {
    return run_up(mover, discs, step) << step | run_down(mover, discs, step) >> step;
}

ulong line_flips(ulong placed, ulong mover, ulong discs, int step) {
    ulong up = run_up(placed, discs, step), down = run_down(placed, discs, step);
    return (up << step & mover ? up : 0) | (down >> step & mover ? down : 0);
}

/* SplitMix64's output function. */
ulong scramble(ulong word) {
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9UL;
    word = (word ^ word >> 27) * 0x94D049BB133111EBUL;
    return word ^ word >> 31;
}

/* Work item i plays from leaf i / games_each, and writes Black's reward: 2 for a win, 1 for a draw. */
__kernel void play_out(
    __global const ulong *boards, __global const ulong *seeds, __global uchar *rewards,
    uint games_each, uint games
) {
    uint game = get_global_id(0), leaf = game / games_each;
    if (game >= games) return;
    ulong mover = boards[3 * leaf], waiter = boards[3 * leaf + 1], colour = boards[3 * leaf + 2];
    ulong seed = scramble(seeds[leaf] + game % games_each);
    for (int passes = 0; passes < 2; colour ^= 1) {
        ulong inner = waiter & INNER_FILES;
        ulong squares = past_runs(mover, inner, 1) | past_runs(mover, inner, 7)
            | past_runs(mover, waiter, 8) | past_runs(mover, inner, 9);
        squares &= ~(mover | waiter);
        passes = squares ? 0 : passes + 1;
        seed += 0x9E3779B97F4A7C15UL;
        for (uint skip = (scramble(seed) >> 32) * popcount(squares) >> 32; skip; skip--)
            squares &= squares - 1;
        ulong placed = squares & -squares;
        ulong turned = line_flips(placed, mover, inner, 1) | line_flips(placed, mover, inner, 7)
            | line_flips(placed, mover, waiter, 8) | line_flips(placed, mover, inner, 9);
        ulong moved = mover | turned | placed;
        mover = waiter ^ turned;
        waiter = moved;
    }
    int lead = ((int)popcount(mover) - (int)popcount(waiter)) * (colour ? -1 : 1);
    rewards[game] = 1 + (lead > 0) - (lead < 0);
}
"""
