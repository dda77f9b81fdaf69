using System.Text;

namespace Ecosim.Testing;

/// <summary>Collects a stream on a thread of its own, so that the writer never blocks on a full pipe.</summary>
internal sealed class Transcript
{
    private const int BufferSize = 4096;

    private readonly StringBuilder _text = new();
    private readonly Lock _lock = new();
    private readonly Thread _reader;

    public Transcript(StreamReader stream)
    {
        _reader = new Thread(() => Collect(stream)) { IsBackground = true };
        _reader.Start();
    }

    /// <summary>As far as it has been written.</summary>
    public string Text
    {
        get
        {
            lock (_lock)
                return _text.ToString();
        }
    }

    public void AwaitEnd(TimeSpan most) => _reader.Join(most);

    private void Collect(StreamReader stream)
    {
        var buffer = new char[BufferSize];
        while (true)
        {
            int count = stream.Read(buffer);
            if (count == 0)
                return;
            lock (_lock)
                _text.Append(buffer, 0, count);
        }
    }
}
