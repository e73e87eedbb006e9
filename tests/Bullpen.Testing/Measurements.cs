using System.Diagnostics.Metrics;

namespace Bullpen.Testing;

/// <summary>Reads observable instruments, as an exporter would.</summary>
public static class Measurements
{
    /// <summary>The present values of one instrument: none, unless it measures in <typeparamref name="T"/>.</summary>
    public static List<Measurement<T>> Of<T>(Meter meter, string name)
        where T : struct =>
        [.. Of<T>(instrument => instrument.Meter == meter && instrument.Name == name).Select(each => each.Measurement)];

    /// <summary>The present values of those wanted instruments that measure in <typeparamref name="T"/>.</summary>
    public static List<(string Name, Measurement<T> Measurement)> Of<T>(Func<Instrument, bool> wanted)
        where T : struct
    {
        var measured = new List<(string, Measurement<T>)>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (wanted(instrument))
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<T>((instrument, value, tags, _) => measured.Add((instrument.Name, new(value, tags))));
        listener.Start();
        listener.RecordObservableInstruments();
        return measured;
    }
}
