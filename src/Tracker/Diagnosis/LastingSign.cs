namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>A sign of trouble that is worth one notice, once it has lasted.</summary>
internal struct LastingSign
{
    /// <summary>A new fit may hold a false path, so most signs must last for this many frames in a row.</summary>
    public const int UsualFrames = 6;

    private int _frames;
    private bool _told;

    /// <summary>Returns true once, when the sign has first been seen in so many frames in a row.</summary>
    public bool IsNews(bool seen, int frames = UsualFrames)
    {
        _frames = seen && !_told ? _frames + 1 : 0;
        _told |= _frames >= frames;
        return _frames >= frames;
    }
}
