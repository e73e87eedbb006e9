namespace Bullpen.Storage;

/// <summary>
/// Lets censuses spend only the statements that hits have saved, so that the cache does not add to the database's work.
/// Racy on purpose: a lost count costs one census more or less.
/// </summary>
internal sealed class CensusBudget
{
    private const int AtStart = 200;
    private const int Most = 10_000;

    private int _statements = AtStart;

    public void NoteHit()
    {
        // Comparing first keeps the cache line shared between cores while nothing is spent.
        if (_statements < Most)
        {
            _statements++;
        }
    }

    public bool TrySpend()
    {
        if (_statements <= 0)
        {
            return false;
        }

        _statements--;
        return true;
    }
}
