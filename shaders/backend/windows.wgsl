// Access to a buffer that is bound as several windows of LENGTH elements: NAME_0, NAME_1 and so on.
// A line that holds the word for a window's number is repeated for each after the first.

// --- load ---
fn NAME_load(index: u32) -> ELEMENT {
    let at = index % LENGTH;
    switch index / LENGTH {
        case WINDOW: { return NAME_WINDOW[at]; }
        default: { return NAME_0[at]; }
    }
}

// --- store ---
fn NAME_store(index: u32, element: ELEMENT) {
    let at = index % LENGTH;
    switch index / LENGTH {
        case WINDOW: { NAME_WINDOW[at] = element; }
        default: { NAME_0[at] = element; }
    }
}

// --- assign ---
NAME_store(u32(INDEX), VALUE);

// --- modify ---
{
    let modified_index = u32(INDEX);
    var modified = NAME_load(modified_index);
    modified CHANGE;
    NAME_store(modified_index, modified);
}
