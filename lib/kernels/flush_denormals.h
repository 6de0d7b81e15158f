#pragma once

#include <cstdint>

#if defined(__SSE__)
#include <xmmintrin.h>
#endif

namespace codesync::kernels
{

// While one lives, this thread rounds denormals to zero. The probabilities of unlikely states
// pass through that range all the time, and many processors are a hundred times slower there.
class FlushDenormals
{
public:
    FlushDenormals() : saved_(read()) { write(saved_ | kFlushBits); }
    ~FlushDenormals() { write(saved_); }
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;

private:
#if defined(__SSE__)
    static constexpr uint64_t kFlushBits = 0x8040;
    static uint64_t read() { return _mm_getcsr(); }
    static void write(uint64_t control) { _mm_setcsr(static_cast<unsigned>(control)); }
#elif defined(__aarch64__)
    static constexpr uint64_t kFlushBits = 1 << 24;
    static uint64_t read()
    {
        uint64_t control;
        asm volatile("mrs %0, fpcr" : "=r"(control));
        return control;
    }
    static void write(uint64_t control) { asm volatile("msr fpcr, %0" ::"r"(control) : "memory"); }
#else
    static constexpr uint64_t kFlushBits = 0;
    static uint64_t read() { return 0; }
    static void write(uint64_t) {}
#endif
    uint64_t saved_;
};

} // namespace codesync::kernels
