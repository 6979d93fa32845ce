"""Reading OEMs and TDMs, in KVN and in the XML that an independent library makes of it."""

from pathlib import Path

import numpy as np
import pytest

from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.errors import InputError
from alirod_gnc.formats import sightings
from alirod_gnc.formats.ccsds import oem

ccsds_ndm = pytest.importorskip("ccsds_ndm")

HEADER = "CREATION_DATE = 2026-01-01T00:00:00\nORIGINATOR = TEST\n"
METADATA = """META_START
OBJECT_NAME = CHASER
OBJECT_ID = 2016-001A
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
START_TIME = {}
STOP_TIME = {}
META_STOP
"""
# Two segments with a burn of 1 m/s between them, the first across the leap second that ended 2016.
OEM = f"""CCSDS_OEM_VERS = 2.0
{HEADER}{METADATA.format("2016-12-31T23:59:59", "2017-01-01T00:00:00")}COMMENT before = the burn
2016-12-31T23:59:59 7000.0 -15.0 0.0 0.016 7.5 0.0
2016-12-31T23:59:60 7000.012 -7.5 0.0 0.008 7.5 0.0 -0.008 0.0 0.0
2017-01-01T00:00:00 7000.016 0.0 0.0 0.0 7.5 0.0
COVARIANCE_START
EPOCH = 2017-01-01T00:00:00
COV_REF_FRAME = RTN
1
0 1
0 0 1
0 0 0 1
0 0 0 0 1
0 0 0 0 0 1
COVARIANCE_STOP
{METADATA.format("2017-01-01T00:00:00", "2017-01-01T00:00:09")}\
2017-01-01T00:00:00 7000.016 0.0 0.0 0.0 7.5 0.001
2017-01-01T00:00:09 6999.692 67.5 0.009 -0.072 7.5 0.001
"""
TRACK = """META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = CHASER
PARTICIPANT_2 = TARGET
MODE = SEQUENTIAL
PATH = 2,1
ANGLE_TYPE = RADEC
REFERENCE_FRAME = ICRF
META_STOP
DATA_START
{}
DATA_STOP
"""
FIRST = "ANGLE_1 = 2026-04-23T18:00:00 90.0\nMAG = 2026-04-23T18:00:00 7.5\nANGLE_2 = 2026-04-23T18:00:00 0.0"
SECOND = "ANGLE_2 = 2026-04-23T18:01:00 30.0\nANGLE_1 = 2026-04-23T18:01:00 180.0"
TDM = f"CCSDS_TDM_VERS = 2.0\n{HEADER}{TRACK.format(FIRST)}{TRACK.format(SECOND)}"


def as_xml(kvn):
    return ccsds_ndm.from_str(kvn).to_str("xml")


def with_metadata(text, *lines):
    return text.replace("META_STOP", "\n".join([*lines, "META_STOP"]))


def read(reader, text, *options):
    Path("message").write_text(text)
    return reader.read(Path("message"), *options)


@pytest.mark.parametrize(
    "text",
    [
        OEM,
        as_xml(OEM),
        as_xml(OEM).replace("<", "<ndm:").replace("<ndm:/", "</ndm:").replace("<ndm:?", "<?"),
        OEM.replace("2016-12-31", "2016-366").replace("2017-01-01", "2017-001"),
        OEM.replace("\n", " \n\n\t").replace(" = ", "=").lower(),
        OEM.replace("7000.0 ", "7000000 [m] ").replace("7.5 0.001", "7.5 [km/s] 1D-3"),
        OEM[: OEM.index("COVARIANCE_START")] + OEM[OEM.rindex("META_STOP\n") + 10 :],
        OEM[: OEM.rindex("META_START")] + "CCSDS_OEM_VERS = 2.0\n" + HEADER + OEM[OEM.rindex("META_START") :],
    ],
    ids=["kvn", "xml", "namespace", "day of year", "loose", "units", "repeated date", "two messages"],
)
def test_an_oem_gives_its_segments_in_si_units(text):
    ephemeris = read(oem, text)
    assert ephemeris.start == Epoch.parse("2016-12-31T23:59:59")
    assert [segment.times.tolist() for segment in ephemeris.segments] == [[0, 1, 2], [2, 11]]
    assert ephemeris.segments[0].states[0] == pytest.approx([7e6, -15e3, 0, 16, 7500, 0])
    times, burns = ephemeris.burns()
    assert (times.tolist(), burns[0]) == ([2], pytest.approx([0, 0, 1]))


@pytest.mark.parametrize(("scale", "ahead"), [("TAI", 37), ("TT", 69.184), ("GPS", 18)])
def test_an_oem_keeps_its_time_system(scale, ahead):
    text = "CCSDS_OEM_VERS = 2.0\n" + OEM[OEM.rindex("META_START") :].replace("01-01", "06-01").replace("UTC", scale)
    assert Epoch.parse("2017-06-01T00:00:00") - read(oem, text).start == pytest.approx(ahead, abs=1e-9)


# One state in each frame: Vallado, Fundamentals of Astrodynamics and Applications, section 3.7
DATE, UT1_MINUS_UTC = "2004-04-06T07:51:28.386009", -0.4399619
IN_GCRF = np.array([5102508.958, 6123011.401, 6378136.928, -4743.220157, 790.536497, 5533.755727])
IN_FRAME = {
    "TEME": "5094.1801621 6127.6446595 6380.3445327 -4.746131487 0.785818041 5.531931288",
    "MOD": "5094.0283745 6127.8708164 6380.2485164 -4.746263052 0.786014045 5.531790562",
    "TOD": "5094.5162030 6127.3652784 6380.3445327 -4.746088385 0.786078324 5.531931288",
    "TDR": "-1033.4750313 7901.3055856 6380.3445327 -3.225632747 -2.872442511 5.531931288",
    "ITRF-97": "-1033.4793830 7901.2952754 6380.3565958 -3.225636520 -2.872451450 5.531924446",
}


def one_state(frame, date=DATE):
    return f"CCSDS_OEM_VERS = 2.0\n{METADATA.format(date, date)}{date} {IN_FRAME[frame]}\n".replace("GCRF", frame)


@pytest.mark.parametrize(("frame", "metres"), [("TEME", 0.05), ("MOD", 2), ("TOD", 2), ("TDR", 0.05), ("ITRF-97", 20)])
def test_an_oem_in_another_frame_arrives_in_the_gcrf(frame, metres):
    """The book's MOD and TOD are those of the 1976 precession, and its ITRF has 0.36″ of polar motion."""
    Path("message").write_text(one_state(frame))
    [state] = oem.read_message(Path("message"), UT1_MINUS_UTC).ephemeris.states([0.0])
    assert state[:3] == pytest.approx(IN_GCRF[:3], abs=metres)
    assert state[3:] == pytest.approx(IN_GCRF[3:], abs=max(1e-3 * metres, 2e-4))


def test_a_frame_of_date_is_held_still_at_the_epoch_that_an_oem_gives_it():
    text = with_metadata(one_state("TOD", "2026-01-01T00:00:00"), f"REF_FRAME_EPOCH = {DATE}")
    assert read(oem, text).states([0.0])[0, :3] == pytest.approx(IN_GCRF[:3], abs=2)


@pytest.mark.parametrize("frame", ["TOD", "ITRF-97"])
def test_a_tdm_in_another_frame_arrives_in_the_gcrf(frame):
    x, y, z = map(float, IN_FRAME[frame].split()[:3])
    around, up = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    track = TRACK.format(f"ANGLE_1 = {DATE} {around}\nANGLE_2 = {DATE} {up}").replace("ICRF", frame)
    found = read(sightings, f"CCSDS_TDM_VERS = 2.0\n{track}", "", UT1_MINUS_UTC)
    assert found.directions[0] == pytest.approx(IN_GCRF[:3] / np.linalg.norm(IN_GCRF[:3]), abs=2e-6)


def test_an_oem_is_used_only_within_its_useable_span():
    text = OEM.replace("STOP_TIME = 2017-01-01T00:00:09", "USEABLE_STOP_TIME = 2017-01-01T00:00:05")
    assert read(oem, text).covers([7.0, 7.5]).tolist() == [True, False]


@pytest.mark.parametrize(
    "text",
    [
        TDM,
        as_xml(TDM),
        TDM.replace("2026-04-23", "2026-113").replace("META_STOP\n", "META_STOP\n\nCOMMENT a gap\n"),
        TDM.replace("UTC", "GPS").replace(":00 ", ":18 "),
        TDM.replace("PATH = 2,1", "PATH = 1, 2, 1").replace(" 180.0", " -180.0 [deg]"),
        TDM.replace("_1 = CHASER", "_1 = TARGET").replace("_2 = TARGET", "_2 = CHASER").replace("2,1", "1,2"),
        f"CCSDS_TDM_VERS = 1.0\n{TRACK.format(SECOND)}{TRACK.format(FIRST)}",
        TDM + TRACK.format("RANGE = 2026-04-23T18:00:00 1.0").replace("UTC", "SCLK").replace("TARGET", "STATION"),
        with_metadata(TDM, "CORRECTION_ANGLE_1 = 1", "CORRECTION_ABERRATION_YEARLY = 1", "CORRECTIONS_APPLIED = YES"),
        with_metadata(TDM, "CORRECTION_ANGLE_1 = 1", "CORRECTIONS_APPLIED = NO")
        .replace(" 90.0", " 89.0")
        .replace(" 180.0", " 179.0"),
        with_metadata(TDM, "INTEGRATION_INTERVAL = 4", "INTEGRATION_REF = END").replace(":00 ", ":02 "),
        with_metadata(TDM, "INTEGRATION_INTERVAL = 4", "INTEGRATION_REF = MIDDLE"),
        as_xml(with_metadata(TDM, "INTEGRATION_INTERVAL = 120", "INTEGRATION_REF = START"))
        .replace("18:00:00", "17:59:00")
        .replace("18:01:00", "18:00:00"),
    ],
    ids=[
        *("kvn", "xml", "day of year", "gps", "two-way", "swapped", "unordered", "ranges", "applied", "to apply"),
        *("dated at the end", "dated in the middle", "dated at the start"),
    ],
)
def test_a_tdm_gives_its_angles_as_sightings(text):
    found = read(sightings, text)
    assert (found.inertial, str(found.start), found.times.tolist()) == (True, "2026-04-23T18:00:00.000Z", [0, 60])
    assert found.directions == pytest.approx(np.array([[0, 1, 0], [-(3**0.5) / 2, 0, 0.5]]), abs=1e-12)
    assert (found.observer, found.target, len(found.burns)) == ("CHASER", "TARGET", 0)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (with_metadata(TDM, "INTEGRATION_REF = START"), "INTEGRATION_INTERVAL is missing"),
        (with_metadata(TDM, "INTEGRATION_INTERVAL = 2"), "INTEGRATION_REF is missing"),
        (with_metadata(TDM, "TIMETAG_REF = TRANSMIT"), "TIMETAG_REF is TRANSMIT"),
        (with_metadata(TDM, "DATA_QUALITY = DEGRADED"), "DATA_QUALITY is DEGRADED"),
        (with_metadata(TDM, "USER_DEFINED_TIME_BIAS = 0.4"), "USER_DEFINED_TIME_BIAS was not used"),
        (TDM.replace("MAG", "CLOCK_BIAS"), "CLOCK_BIAS was not applied"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_a_tdm_says_of_its_numbers_and_is_not_used_is_named_once(text, named):
    [warning] = read(sightings, text).warnings
    assert named in warning


@pytest.mark.parametrize(
    ("wanted", "minutes"),
    [("all", [0, 1]), ("track 2", [1]), ("TRACK 1, TRACK 2", [0, 1]), ("chaser", [0, 1]), ("night-1", [0])],
)
def test_tracks_are_joined_or_chosen_by_name(wanted, minutes):
    text = TDM.replace("TARGET", "TRACK 1\nTRACK_ID = NIGHT-1", 1).replace("TARGET", "TRACK 2")
    found = read(sightings, text, wanted)
    assert (found.start - Epoch.parse("2026-04-23T18:00:00") + found.times).tolist() == [60 * k for k in minutes]


def test_a_track_that_is_not_chosen_is_not_checked_and_one_that_is_not_there_is_named():
    text = TDM.replace("CHASER", "STATION", 1).replace("RADEC", "AZEL", 1)
    assert len(read(sightings, text, "CHASER").times) == 1
    with pytest.raises(InputError, match="there is no 'DEBRIS', only TARGET, STATION, CHASER"):
        read(sightings, text, "DEBRIS")


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (oem, OEM.replace("GCRF", "MCI"), "line 8: REF_FRAME: the frame MCI is not supported"),
        (oem, as_xml(OEM).replace("GCRF", "RTN"), "REF_FRAME: the frame RTN is not supported"),
        (oem, OEM.replace("GCRF", "TOE"), "REF_FRAME_EPOCH: it is missing"),
        (oem, OEM.replace("EARTH", "VENUS"), "line 7: CENTER_NAME: the centre VENUS is not supported"),
        (oem, OEM.replace("UTC", "UT1"), "line 9: TIME_SYSTEM: the time system UT1 is not supported"),
        (oem, OEM.replace("REF_FRAME = GCRF\n", ""), "REF_FRAME: it is missing"),
        (oem, with_metadata(OEM, "USABLE_STOP_TIME = 2017-001"), "did you mean USEABLE_STOP_TIME?"),
        (oem, OEM.replace("CHASER", "OTHER", 1), "one spacecraft, but it has OTHER and CHASER"),
        (oem, OEM.replace("7000.0 ", "7000000 "), "line 14: this position is not in orbit about the Earth"),
        (oem, OEM.replace("0.016 7.5", "16 7500"), "line 14: this velocity is not"),
        (oem, OEM.replace("7000.0 ", "1 [au] "), "line 14: the unit [au] is not supported"),
        (oem, OEM.replace("7000.0 ", "NaN "), "line 14: expected a number"),
        (oem, OEM.replace("7000.0 ", ""), "line 14: expected a date and 6 numbers"),
        (oem, OEM.replace("23:59:60", "23:59:58"), "line 15: this date is before"),
        (oem, OEM.replace("STOP_TIME = 2017-01-01T00:00:09", "STOP_TIME = 2017-002")[:-3], "it was cut short"),
        (oem, as_xml(OEM)[:-30], "the XML is broken"),
        (oem, '<!DOCTYPE oem [<!ENTITY a "b">]><oem/>', "declares an entity"),
        (oem, TDM, "this is a CCSDS TDM"),
        (sightings, OEM, "this is a CCSDS OEM"),
        (sightings, TDM.replace("RADEC", "AZEL"), "line 10: ANGLE_TYPE: the angle type AZEL is not supported"),
        (sightings, TDM.replace("ICRF", "LVLH"), "REFERENCE_FRAME: the frame LVLH is not supported"),
        (sightings, with_metadata(TDM, "INTEGRATION_REF = BEGIN"), "the reference BEGIN is not supported"),
        (sightings, with_metadata(TDM, "INTEGRATION_REF = END", "INTEGRATION_INTERVAL = -1"), "length of an exposure"),
        (sightings, TDM.replace("REFERENCE_FRAME = ICRF\n", ""), "REFERENCE_FRAME: it is missing"),
        (sightings, TDM.replace("UTC", "TCB"), "the time system TCB is not supported"),
        (sightings, TDM.replace("SEQUENTIAL", "SINGLE_DIFF"), "the mode SINGLE_DIFF is not supported"),
        (sightings, TDM.replace("2,1", "3,2,1"), "the path 3,2,1 is not supported"),
        (sightings, TDM.replace("TARGET", "DEBRIS", 1), "DEBRIS and CHASER watching TARGET; choose with estimate."),
        (sightings, TDM.replace("2,1", "1,2", 1), "TARGET watching CHASER and CHASER watching TARGET"),
        (sightings, with_metadata(TDM, "CORRECTION_ANGLE_2 = 0.1"), "CORRECTIONS_APPLIED: it is missing"),
        (
            sightings,
            with_metadata(TDM, "CORRECTION_ABERRATION_YEARLY = 0.005", "CORRECTIONS_APPLIED = NO"),
            "CORRECTION_ABERRATION_YEARLY: this correction is not supported",
        ),
        (sightings, with_metadata(TDM, "RECEIVE_DELAY_1 = 0.5"), "RECEIVE_DELAY_1: a delay of over 1 ms"),
        (sightings, TDM.replace("18:00:00 0.0", "18:00:01 0.0"), "line 14: ANGLE_1: there is no ANGLE_2"),
        (sightings, TDM.replace(" 30.0", " 91.0"), "a declination must be within"),
        (sightings, TDM.replace("18:01", "18:00"), "an earlier segment has a sighting at the same time"),
        (sightings, TDM[:-14], "DATA_STOP is missing"),
        (sightings, TDM.replace("ANGLE_1", "RANGE").replace("ANGLE_2", "RCS"), "no ANGLE_1 and ANGLE_2, only MAG"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_unsupported_or_broken_is_refused_by_name(reader, text, expected):
    with pytest.raises(InputError) as error:
        read(reader, text)
    assert str(error.value).startswith("message")
    assert expected in str(error.value)
