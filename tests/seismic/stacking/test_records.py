import pickle

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Inventory, Network, Station

from cubeservice import seismic
from cubeservice.errors import CubeServiceWarning, FormatError, MeasurementError, SourceNotFoundError
from tests.seismic.stacking.pulses import GROUP, LONGITUDES, ORIGIN, PERIOD, PHASE, packet, packets

STATIONS = {f"E{10 * longitude:.0f}": (0, longitude) for longitude in LONGITUDES}


def checked_stack(seismograms, **options):
    diagrams = seismic.stack_array(seismograms, PERIOD, **options)
    picks = seismic.pick_modes(diagrams)
    assert picks["phase_velocity"].item() == pytest.approx(PHASE, rel=0.002)
    assert picks["arrival_velocity"].item() == pytest.approx(GROUP, rel=0.015)
    return diagrams


def test_sac_files_need_nothing_else(tmp_path):
    for trace in packets(start=200.0):
        trace.write(str(tmp_path / f"{trace.id}.sac"), "SAC")
    assert checked_stack(tmp_path / "*.sac").sizes["station"] == 8
    (tmp_path / "README").write_text("An earthquake.")
    with pytest.warns(CubeServiceWarning, match="Skipped files.*README"):
        checked_stack(tmp_path)


@pytest.mark.parametrize("form", ["dict", "inventory", "stations.xml", "stations.csv"])
def test_miniseed_takes_its_geometry_from_any_list_of_stations(tmp_path, form):
    packets(start=200.0).write(tmp_path / "all.mseed", "MSEED")
    inventory = Inventory([Network("XX", [Station(name, *place, 0) for name, place in STATIONS.items()])])
    inventory.write(tmp_path / "stations.xml", "STATIONXML")
    rows = "".join(f"{name},{lon},{lat}\n" for name, (lat, lon) in STATIONS.items())
    (tmp_path / "stations.csv").write_text("Code,Lon,Lat\n" + rows)
    stations = {"dict": STATIONS, "inventory": inventory}.get(form, tmp_path / form)
    checked_stack(tmp_path / "all.mseed", event=(0, 0), origin_time=ORIGIN, stations=stations)
    with pytest.raises(MeasurementError, match="Pass event="):
        seismic.stack_array(tmp_path / "all.mseed", PERIOD)


def test_different_rates_starts_and_gains_change_nothing_and_the_input_is_kept():
    stream = obspy.Stream(
        [packet(x, [1, 2.5, 0.5][i % 3], start=13.37 * i) for i, x in enumerate(LONGITUDES)]
    )
    stream[2].data = stream[2].data * 1e6 + 5e7
    before = stream.copy()
    with pytest.warns(CubeServiceWarning, match=r"rates differ \(0.5, 1, 2.5 Hz\)"):
        assert checked_stack(stream).sizes["station"] == 8
    assert stream == before


def cut(trace, first=900, last=1000):
    return obspy.Stream([trace.slice(endtime=ORIGIN + first), trace.slice(ORIGIN + last)])


def filled(trace, value):
    trace.data[950:1000] = value
    return obspy.Stream([trace])


def nowhere(trace):
    del trace.stats.sac["stla"]
    return obspy.Stream([trace])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (cut, "a gap"),
        (lambda trace: cut(trace).merge(), "a gap"),
        (lambda trace: filled(trace, np.nan), "a gap"),
        (lambda trace: filled(trace, 0), "a filled gap"),
        (lambda trace: cut(trace)[:1], "ending early"),
        (lambda trace: obspy.Stream([obspy.Trace(0 * trace.data, trace.stats)]), "no signal"),
        (lambda trace: obspy.Stream([packet(LONGITUDES[0], rate=0.05)]), "too slow a sampling rate"),
        (nowhere, "no distance"),
    ],
)
def test_a_damaged_trace_is_left_out_and_named(damage, cause):
    first, *rest = packets()
    with pytest.warns(CubeServiceWarning, match=f"{cause}.*XX.E300..BHZ"):
        diagrams = checked_stack(damage(first) + obspy.Stream(rest))
    assert diagrams.sizes["station"] == 7 and "E300" in diagrams.attrs["assumptions"]


@pytest.mark.parametrize(
    "times", [(100, 150), (900, 901), (900, 850)], ids=["early gap", "abutting", "repeated"]
)
def test_pieces_that_leave_the_window_whole_are_used(times):
    first, *rest = packets()
    assert checked_stack(cut(first, *times) + obspy.Stream(rest)).sizes["station"] == 8


def test_components_are_never_mixed():
    stream = packets() + packets(channel="BHT")
    with pytest.warns(CubeServiceWarning, match="Used component Z"):
        assert checked_stack(stream)["wave"] == "rayleigh"
    assert checked_stack(stream, component="T")["wave"] == "love"


def test_stations_off_the_great_circle_are_pointed_out():
    stream = packets()
    stream[0].stats.sac.update({"stla": 30.0, "stlo": 0.0})
    with pytest.warns(CubeServiceWarning, match="span 90° of azimuth"):
        checked_stack(stream)


def test_what_cannot_be_stacked_is_refused():
    with pytest.raises(MeasurementError, match="has 3"):
        seismic.stack_array(packets()[:3], PERIOD)
    with pytest.raises(MeasurementError, match="Check origin_time"):
        seismic.stack_array(packets(), PERIOD, origin_time=ORIGIN - 86400)
    for header, value in (("evlo", 20.0), ("o", 300.0)):
        stream = packets()
        stream[3].stats.sac[header] = value
        with pytest.raises(MeasurementError, match="one earthquake at a time"):
            seismic.stack_array(stream, PERIOD)


def test_other_files_are_refused_and_a_pickle_is_never_loaded(tmp_path):
    (tmp_path / "stream.sac").write_bytes(pickle.dumps(packets()))
    (tmp_path / "empty.sac").touch()
    with pytest.raises(FormatError, match="no whole SAC or miniSEED"):
        seismic.stack_array(tmp_path, PERIOD)
    with pytest.raises(SourceNotFoundError):
        seismic.stack_array(tmp_path / "*.mseed", PERIOD)
