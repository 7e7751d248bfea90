# The ids that two ascending lists share, by a merge in the widest vectors that the processor has.
#
# A block of the longer list is compared with 8 ids of the shorter at once, and whichever ends
# lower moves on. Each form is compiled for its own instructions and chosen at run time.


cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__x86_64__)
    #include <immintrin.h>

    __attribute__((target("avx512f,popcnt"), unused))
    static Py_ssize_t mgmdb_merge_16(
        const int* many, Py_ssize_t many_size, const int* few, Py_ssize_t few_size, int* out
    ) {
        Py_ssize_t found = 0, i = 0, j = 0;
        while (i < many_size && j < few_size) {
            int width = many_size - i < 16 ? many_size - i : 16;
            int last = few_size - j < 8 ? few_size - j - 1 : 7;
            __mmask16 lanes = (1u << width) - 1, missed = lanes;
            __m512i block = _mm512_maskz_loadu_epi32(lanes, many + i);
            _Pragma("GCC unroll 8")
            for (int k = 0; k < 8; k++) {
                __m512i id = _mm512_set1_epi32(few[j + (k < last ? k : last)]);
                missed = _mm512_mask_cmpneq_epi32_mask(missed, block, id);
            }
            __mmask16 hit = lanes ^ missed;
            _mm512_storeu_si512(out + found, _mm512_maskz_compress_epi32(hit, block));
            found += __builtin_popcount(hit);
            int a = many[i + width - 1], b = few[j + last];
            i += a <= b ? 16 : 0;
            j += b <= a ? 8 : 0;
        }
        return found;
    }

    __attribute__((target("avx2"), unused))
    static Py_ssize_t mgmdb_merge_8(
        const int* many, Py_ssize_t many_size, const int* few, Py_ssize_t few_size, int* out
    ) {
        const __m256i places = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        Py_ssize_t found = 0, i = 0, j = 0;
        while (i < many_size && j < few_size) {
            int width = many_size - i < 8 ? many_size - i : 8;
            int last = few_size - j < 8 ? few_size - j - 1 : 7;
            __m256i lanes = _mm256_cmpgt_epi32(_mm256_set1_epi32(width), places);
            __m256i block = _mm256_maskload_epi32(many + i, lanes);
            __m256i equal = _mm256_setzero_si256();
            _Pragma("GCC unroll 8")
            for (int k = 0; k < 8; k++) {
                __m256i id = _mm256_set1_epi32(few[j + (k < last ? k : last)]);
                equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(block, id));
            }
            unsigned hit = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(equal, lanes)));
            for (; hit; hit &= hit - 1) out[found++] = many[i + __builtin_ctz(hit)];
            int a = many[i + width - 1], b = few[j + last];
            i += a <= b ? 8 : 0;
            j += b <= a ? 8 : 0;
        }
        return found;
    }

    #define mgmdb_most_lanes() \\
        (__builtin_cpu_supports("avx512f") ? 16 : __builtin_cpu_supports("avx2") ? 8 : 1)
    #else
    #define mgmdb_merge_16(many, many_size, few, few_size, out) 0
    #define mgmdb_merge_8(many, many_size, few, few_size, out) 0
    #define mgmdb_most_lanes() 1
    #endif
    """
    # How many ids a vector of this processor holds: 16, 8 or 1.
    int most_lanes "mgmdb_most_lanes" () noexcept nogil
    Py_ssize_t _merge_16 "mgmdb_merge_16" (
        const int*, Py_ssize_t, const int*, Py_ssize_t, int*
    ) noexcept nogil
    Py_ssize_t _merge_8 "mgmdb_merge_8" (
        const int*, Py_ssize_t, const int*, Py_ssize_t, int*
    ) noexcept nogil


cdef enum:
    SPARE_ROOM = 16  # A merge may write this many ids past those that it finds.


cdef inline Py_ssize_t merge(
    const int* many, Py_ssize_t many_size, const int* few, Py_ssize_t few_size, int* out, int lanes
) noexcept nogil:
    """Write the common ids to `out`, and return their number. `lanes` is at most `most_lanes()`."""
    if many_size < few_size:
        many, many_size, few, few_size = few, few_size, many, many_size
    if lanes == 16:
        return _merge_16(many, many_size, few, few_size, out)
    if lanes == 8:
        return _merge_8(many, many_size, few, few_size, out)
    cdef Py_ssize_t found = 0, i = 0, j = 0
    cdef int a, b
    while i < many_size and j < few_size:  # With no branch inside: none could be predicted.
        a, b = many[i], few[j]
        out[found] = a
        found += a == b
        i += a <= b
        j += b <= a
    return found
