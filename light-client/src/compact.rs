//! Growing a list without doubling it. Anyone can add to the state, so spare room there is memory to be had for free.

/// Pushes `item`, leaving at most a quarter of the list's length spare.
pub(crate) fn push_tightly<T>(list: &mut Vec<T>, item: T) {
    if list.len() == list.capacity() {
        list.reserve_exact(list.len() / 4 + 1);
    }
    list.push(item);
}

/// Gives back the room of a list that is less than half full.
pub(crate) fn trim<T>(list: &mut Vec<T>) {
    if 2 * list.len() < list.capacity() {
        list.shrink_to_fit();
    }
}
