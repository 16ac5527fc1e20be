using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LvmTools.Localization.Batch;

/// <summary>An array that starts on a cache line. The runtime aligns to eight bytes only, which would split every other vector.</summary>
internal readonly struct Aligned<T>
    where T : struct
{
    /// <summary>A core prefetches many strides past the end of a loop, and would steal the lines of another thread's array there.</summary>
    private const int Margin = 1 << 15;

    private const int CacheLine = 64;

    private readonly byte[] _bytes;
    private readonly int _start;
    private readonly int _count;

    public Aligned(int count)
    {
        _bytes = GC.AllocateArray<byte>(count * Unsafe.SizeOf<T>() + CacheLine + 2 * Margin, pinned: true);
        int toNextLine = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_bytes, 0) & (CacheLine - 1));
        _start = Margin + toNextLine;
        _count = count;
    }

    private Aligned(byte[] bytes, int start, int count)
    {
        _bytes = bytes;
        _start = start;
        _count = count;
    }

    public Span<T> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MemoryMarshal.CreateSpan(ref Unsafe.As<byte, T>(ref _bytes[_start]), _count);
    }

    public Aligned<T> Slice(int first, int count) => new(_bytes, _start + first * Unsafe.SizeOf<T>(), count);
}
