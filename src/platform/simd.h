/* Compares the bytes of a word all at once, in a vector register where there is one. */
#ifndef ROOST_PLATFORM_SIMD_H
#define ROOST_PLATFORM_SIMD_H

#include "platform/compiler.h"

/*
 * In every form of bytes_equal_to(), bit i of the result says whether byte i (from the low end)
 * equals the low byte of `bits`, raised to `least` if it is less. Bits past the eighth mean
 * nothing.
 */

#if defined(__SSE2__) && !defined(ROOST_PORTABLE_TAGS)

#include <emmintrin.h>

static ALWAYS_INLINE unsigned bytes_equal_to(uint64_t word, uint64_t bits, uint8_t least)
{
    __m128i have = _mm_cvtsi64_si128((long long)word);
    __m128i want = _mm_cvtsi32_si128((int)bits);
    want = _mm_shufflelo_epi16(_mm_unpacklo_epi8(want, want), 0);
    want = least > 0 ? _mm_max_epu8(want, _mm_set1_epi8((char)least)) : want;
    return (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(have, want));
}

#elif defined(__aarch64__) && !defined(ROOST_PORTABLE_TAGS)

#include <arm_neon.h>

static ALWAYS_INLINE unsigned bytes_equal_to(uint64_t word, uint64_t bits, uint8_t least)
{
    uint8x8_t want = vmax_u8(vdup_n_u8((uint8_t)bits), vdup_n_u8(least));
    uint8x8_t bit_of_lane = vcreate_u8(UINT64_C(0x8040201008040201));
    return vaddv_u8(vand_u8(vceq_u8(vcreate_u8(word), want), bit_of_lane));
}

#else

static ALWAYS_INLINE unsigned bytes_equal_to(uint64_t word, uint64_t bits, uint8_t least)
{
    const uint64_t every_byte = UINT64_C(0x0101010101010101);
    const uint64_t low_seven = 0x7f * every_byte;
    const uint64_t gather_top_bits = UINT64_C(0x0002040810204081);
    uint8_t byte = (uint8_t)bits > least ? (uint8_t)bits : least;
    uint64_t difference = word ^ (byte * every_byte);
    uint64_t top_bit_if_zero = ~(((difference & low_seven) + low_seven) | difference | low_seven);
    return (unsigned)((top_bit_if_zero * gather_top_bits) >> 56);
}

#endif

#endif
