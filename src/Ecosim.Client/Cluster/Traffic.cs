using System.IO.Pipelines;
using Microsoft.AspNetCore.Connections;

namespace Ecosim.Client.Cluster;

/// <summary>Counts the bytes that pass over a connection, which tells a slow link from a dead one.</summary>
internal sealed class Traffic
{
    private long _received;
    private long _sent;

    public long Received => Volatile.Read(ref _received);

    /// <summary>Handed to the network, which may yet have to carry them.</summary>
    public long Sent => Volatile.Read(ref _sent);

    /// <summary>A step in Orleans' handling of a connection.</summary>
    public ConnectionDelegate Count(ConnectionDelegate next) =>
        connection =>
        {
            var inner = connection.Transport;
            connection.Transport = new Duplex(new Reader(inner.Input, this), new Writer(inner.Output, this));
            return next(connection);
        };

    private sealed record Duplex(PipeReader Input, PipeWriter Output) : IDuplexPipe;

    /// <summary>Each read shows again what was left unconsumed, so only the rest is new.</summary>
    private sealed class Reader(PipeReader inner, Traffic traffic) : PipeReader
    {
        private ReadResult _latest;
        private long _unconsumed;

        public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
        {
            var result = await inner.ReadAsync(cancellationToken).ConfigureAwait(false);
            Note(result);
            return result;
        }

        public override bool TryRead(out ReadResult result)
        {
            if (!inner.TryRead(out result))
                return false;
            Note(result);
            return true;
        }

        public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, examined: consumed);

        public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
        {
            _unconsumed = _latest.Buffer.Slice(consumed).Length;
            inner.AdvanceTo(consumed, examined);
        }

        public override void CancelPendingRead() => inner.CancelPendingRead();

        public override void Complete(Exception? exception = null) => inner.Complete(exception);

        private void Note(ReadResult result)
        {
            _latest = result;
            Interlocked.Add(ref traffic._received, result.Buffer.Length - _unconsumed);
        }
    }

    private sealed class Writer(PipeWriter inner, Traffic traffic) : PipeWriter
    {
        public override void Advance(int bytes)
        {
            Interlocked.Add(ref traffic._sent, bytes);
            inner.Advance(bytes);
        }

        public override Memory<byte> GetMemory(int sizeHint = 0) => inner.GetMemory(sizeHint);

        public override Span<byte> GetSpan(int sizeHint = 0) => inner.GetSpan(sizeHint);

        public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) =>
            inner.FlushAsync(cancellationToken);

        public override void CancelPendingFlush() => inner.CancelPendingFlush();

        public override void Complete(Exception? exception = null) => inner.Complete(exception);
    }
}
