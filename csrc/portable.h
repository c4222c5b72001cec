/* What differs between compilers and systems. sets/ has what differs between processors. */
#ifndef COWI_PORTABLE_H
#define COWI_PORTABLE_H

#include <math.h>
#include <stdint.h>
#include <time.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define COWI_X86_64
#elif (defined(__aarch64__) && !defined(__AARCH64EB__)) || defined(_M_ARM64)
#define COWI_ARM64
#endif

#if defined(__GNUC__) && !defined(COWI_PLAIN_C)

#define COWI_INLINE static inline __attribute__((always_inline))
#define cowi_popcount __builtin_popcountll
#define cowi_lowest_bit __builtin_ctzll
#define cowi_shared_load(place) __atomic_load_n(place, __ATOMIC_RELAXED)
#define cowi_shared_store(place, value) __atomic_store_n(place, value, __ATOMIC_RELAXED)

#else /* MSVC. Define COWI_PLAIN_C to try this branch with another compiler. */

#ifdef _MSC_VER
#define COWI_INLINE static __forceinline
#pragma fp_contract(off)
#else
#define COWI_INLINE static inline __attribute__((always_inline))
#endif

#ifdef COWI_HAS_POPCNT
#define cowi_popcount(word) ((int)_mm_popcnt_u64(word))
#else
COWI_INLINE int cowi_popcount(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + ((word >> 2) & 0x3333333333333333u);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fu;
    return (int)((word * 0x0101010101010101u) >> 56);
}
#endif

COWI_INLINE int cowi_lowest_bit(uint64_t word) { return cowi_popcount(~word & (word - 1)); }

#define cowi_shared_load(place) (*(const volatile uint16_t *)(place))
#define cowi_shared_store(place, value) (*(volatile uint16_t *)(place) = (value))

#endif

/* `cowi_lock` is a spin lock, for data that threads are not expected to share.
   `cowi_publish` fills an empty pointer that they do share, and returns whether it was empty. */
#if defined(_MSC_VER) || (defined(_WIN32) && defined(COWI_PLAIN_C))
#include <intrin.h>
#define cowi_lock(busy) while (_InterlockedExchange(busy, 1)) {}
#define cowi_unlock(busy) _InterlockedExchange(busy, 0)
#define cowi_publish(place, value) (!_InterlockedCompareExchangePointer(place, value, 0))
#define cowi_published(place) (*(void *volatile *)(place))
#else
#define cowi_lock(busy) while (__atomic_exchange_n(busy, 1, __ATOMIC_ACQUIRE)) {}
#define cowi_unlock(busy) __atomic_store_n(busy, 0, __ATOMIC_RELEASE)
#define cowi_publish(place, value) __sync_bool_compare_and_swap(place, 0, value)
#define cowi_published(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
#endif

#ifdef _WIN32
#define cowi_log_gamma lgamma
#else
/* Plain lgamma writes the global signgam, which threads would fight over. */
extern double lgamma_r(double, int *);
COWI_INLINE double cowi_log_gamma(double x) {
    int sign;
    return lgamma_r(x, &sign);
}
#endif

COWI_INLINE double cowi_seconds(void) {
#ifdef _WIN32
    return (double)clock() / CLOCKS_PER_SEC;
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}

#endif
