# Compares eight items at once, with no branch. All eight are read, however few count: an array of
# the file is always followed by the manifest, and a kernel's own buffer must have room to spare.

cdef extern from *:
    """
    #if defined(__SSE2__) && defined(__GNUC__)
    #include <emmintrin.h>
    static inline int mgmdb_place_among_eight(const unsigned short* items, int wanted) {
        __m128i eight = _mm_loadu_si128((const __m128i*)items);
        __m128i equal = _mm_cmpeq_epi16(eight, _mm_set1_epi16(wanted));
        return __builtin_ctz(_mm_movemask_epi8(equal) | 1 << 16) >> 1;
    }
    static inline int mgmdb_count_among_eight(const int* items, int size, int wanted) {
        __m128i each = _mm_set1_epi32(wanted);
        __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i*)items), each);
        __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i*)items + 1), each);
        __m128i bytes = _mm_packs_epi16(_mm_packs_epi32(low, high), _mm_setzero_si128());
        unsigned equal = _mm_movemask_epi8(bytes) & ((1u << size) - 1);
        /* The items are sorted, so the equal ones lie together. */
        return __builtin_ctz(~(equal >> __builtin_ctz(equal | 1 << 8)));
    }
    #else
    static inline int mgmdb_place_among_eight(const unsigned short* items, int wanted) {
        int place = 0;
        while (place < 8 && items[place] != wanted) place++;
        return place;
    }
    static inline int mgmdb_count_among_eight(const int* items, int size, int wanted) {
        int count = 0;
        while (size) count += items[--size] == wanted;
        return count;
    }
    #endif
    """
    # The first place that holds `wanted`, or else 8.
    int place_among_eight "mgmdb_place_among_eight" (
        const unsigned short* items, int wanted
    ) noexcept nogil
    # How many of the first `size` sorted items are `wanted`.
    int count_among_eight "mgmdb_count_among_eight" (
        const int* items, int size, int wanted
    ) noexcept nogil
