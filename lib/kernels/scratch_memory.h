#pragma once

#include <hwy/aligned_allocator.h>

#include <memory>
#include <new>
#include <vector>

namespace codesync::kernels
{

#if defined(__SANITIZE_ADDRESS__)

// Blocks of the exact size: the pool below, and Highway's padding, would hide an overrun.
class ScratchMemory
{
public:
    explicit ScratchMemory(size_t floats) : data_(new (kAlignment) float[floats]) {}
    float* get() const { return data_.get(); }

private:
    static constexpr std::align_val_t kAlignment{HWY_ALIGNMENT};
    struct Free {
        void operator()(float* data) const { operator delete[](data, kAlignment); }
    };
    std::unique_ptr<float[], Free> data_;
};

#else

// Aligned, uninitialized floats, which return to the thread's pool when done with. Fresh pages
// from the system can cost several times the decoding that is done in them.
class ScratchMemory
{
public:
    explicit ScratchMemory(size_t floats) : block_(pool().take(floats)) {}
    ScratchMemory(ScratchMemory&&) = default;
    ~ScratchMemory()
    {
        if (block_.data)
            pool().keep(std::move(block_));
    }

    float* get() const { return block_.data.get(); }

private:
    struct Block {
        size_t floats;
        hwy::AlignedFreeUniquePtr<float[]> data;
    };

    class Pool
    {
    public:
        // So that keep(), which runs in a destructor, never allocates.
        Pool() { blocks_.reserve(kMaxBlocks + 1); }

        Block take(size_t floats)
        {
            for (size_t i = blocks_.size(); i-- > 0;)
                if (blocks_[i].floats >= floats && blocks_[i].floats <= floats + floats / 4)
                    return remove(i);
            Block fresh{floats, hwy::AllocateAligned<float>(floats)};
            if (!fresh.data)
                throw std::bad_alloc();
            return fresh;
        }

        void keep(Block block)
        {
            floats_ += block.floats;
            blocks_.push_back(std::move(block));
            while (floats_ > kMaxFloats || blocks_.size() > kMaxBlocks)
                remove(0);
        }

    private:
        static constexpr size_t kMaxFloats = (32 << 20) / sizeof(float), kMaxBlocks = 64;

        Block remove(size_t index)
        {
            Block block = std::move(blocks_[index]);
            blocks_.erase(blocks_.begin() + index);
            floats_ -= block.floats;
            return block;
        }

        std::vector<Block> blocks_; // oldest first
        size_t floats_ = 0;
    };

    static Pool& pool()
    {
        thread_local Pool pool;
        return pool;
    }

    Block block_;
};

#endif

} // namespace codesync::kernels
