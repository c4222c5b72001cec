from libc.stdint cimport int64_t

ctypedef fused key_t:
    int64_t
    double


cdef inline void select_lowest(key_t* keys, int size, int count) noexcept nogil:
    """Move the `count` lowest keys to the front (quickselect). Few may be equal."""
    cdef int low = 0, high = size, k, split
    cdef key_t pivot, key
    while low < count < high:
        k = (low + high) // 2
        pivot, keys[k] = keys[k], keys[high - 1]
        split = low
        for k in range(low, high - 1):
            key = keys[k]
            keys[k] = keys[split]
            keys[split] = key
            split += key < pivot
        keys[high - 1] = keys[split]
        keys[split] = pivot
        if split < count:
            low = split + 1
        else:
            high = split
