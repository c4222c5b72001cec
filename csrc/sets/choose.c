#include "kernels.h"

#if defined(COWI_X86_64) && defined(_WIN32)
#include <immintrin.h>
#include <intrin.h>

#ifdef __GNUC__
__attribute__((target("xsave")))
#endif
static int has_avx2(void) {
    /* POPCNT, OSXSAVE and AVX; then BMI1, AVX2 and BMI2, which /arch:AVX2 may all use. */
    const int basic = 1 << 23 | 1 << 27 | 1 << 28, extended = 1 << 3 | 1 << 5 | 1 << 8;
    int registers[4];
    __cpuidex(registers, 0, 0);
    if (registers[0] < 7) return 0;
    __cpuidex(registers, 1, 0);
    if ((registers[2] & basic) != basic) return 0;
    __cpuidex(registers, 7, 0);
    /* The system must also save the wide registers. */
    return (registers[1] & extended) == extended && (_xgetbv(0) & 6) == 6;
}
#elif defined(COWI_X86_64)
static int has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"); }
#endif

const cowi_kernels *cowi_fastest_kernels(void) {
#if defined(COWI_X86_64)
    return has_avx2() ? &cowi_avx2_kernels : &cowi_portable_kernels;
#elif defined(COWI_ARM64)
    return &cowi_neon_kernels;
#else
    return &cowi_portable_kernels;
#endif
}
