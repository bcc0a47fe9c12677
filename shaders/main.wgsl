// The entry point. Invocations are numbered through the tile without gaps, so workgroups are full whatever
// the grid's shape. Each prices a few cells of one slice, strided so that neighbours write neighbouring cells.

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= tile.threads {
        return;
    }
    let row = id.x / tile.threads_per_slice;
    var own_slice = row;
    var first_spot = tile.first_spot;
    if !SHARED_SPOTS {
        first_spot += row;
        own_slice = spots[first_spot].slice;
    }
    enter(own_slice);
    let first_cell = select(first_spot, header.first_cell, SHARED_SPOTS);

    var done = 0u;
    for (var index = id.x % tile.threads_per_slice; index < tile.spots_per_slice; index += tile.threads_per_slice) {
        let spot = spots[first_spot + index];
        store(first_cell + index, price(spot), spot.level);
        done++;
    }
    // The proof that the tile ran: some drivers report a dispatch that they cut short as a success.
    atomicAdd(&cells_done, done);
}
