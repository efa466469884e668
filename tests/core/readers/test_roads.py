"""Roads from lines, counting points and OpenStreetMap."""

import geopandas as gpd
import numpy as np
import osmium
import pytest
import shapely

from core import InputError
from core.readers.study.survey import survey

MAIN = shapely.LineString([(11.50, 48.15), (11.62, 48.15)])
SIDE = shapely.LineString([(11.55, 48.09), (11.55, 48.21)])
PARIS = shapely.LineString([(2.30, 48.85), (2.40, 48.85)])


@pytest.fixture
def with_roads(study_of, tmp_path):
    def make(shapes=(MAIN, SIDE), settings="", file="roads.gpkg", crs=4326, **columns):
        gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs).to_file(tmp_path / file)
        return study_of(roads=f'{{ path = "{file}"{", " * bool(settings)}{settings} }}')

    return make


def said(study):
    return " ".join(study.notes)


@pytest.mark.parametrize("file", ["roads.gpkg", "roads.shp", "roads.geojson"])
def test_a_count_wins_over_the_class_and_each_is_said(with_roads, file):
    study = with_roads(
        file=file, highway=["primary", "residential"], AADT=[31000, None], name=["Ringstraße", None]
    )
    roads = study.surroundings.roads
    assert roads.traffic.tolist() == [31000, 500]
    assert roads.name.tolist() == ["Ringstraße", ""]
    assert roads.pieces.length.sum() == pytest.approx(8930 + 13340, rel=0.01)
    assert "from 'AADT', as vehicles a day" in said(study)
    assert "from their class in 'highway', in vehicles a day: residential 500" in said(study)


@pytest.mark.parametrize(
    ("columns", "settings", "traffic"),
    [
        ({"frc": [0, 6]}, "", [50000, 600]),
        ({"kind": ["A Road", "Minor Road"]}, "", [16000, 1500]),
        ({"highway": ["primary", "service"]}, "classes = { primary = 22000 }", [22000, 50]),
        ({"kat": ["B", "K"]}, "classes = { B = 9000, K = 700 }", [9000, 700]),
        ({"n": [12, 34], "frc": [0, 6]}, 'columns = { traffic = "n" }', [12, 34]),
        ({"vehicles_per_hour": [1000, 20]}, "", [15000, 300]),
        ({"aadt_hgv": [90, 2], "aadt": ["12000", "450"]}, "", [12000, 450]),
        ({"highway": ["primary"] * 2, "oneway": ["yes", "no"]}, "", [8000, 16000]),
    ],
)
def test_traffic_comes_from_what_the_file_offers(with_roads, columns, settings, traffic):
    assert with_roads(settings=settings, **columns).surroundings.roads.traffic.tolist() == traffic


def test_tunnels_paths_and_far_roads_are_left_out(with_roads):
    study = with_roads(
        [MAIN, SIDE, SIDE, PARIS],
        highway=["motorway", "primary", "footway", "primary"],
        tunnel=[None, "yes", None, None],
    )
    roads = study.surroundings.roads
    assert (roads.traffic.tolist(), roads.fronted.tolist()) == ([60000], [False])
    assert "left out 1 road(s) in tunnels" in said(study)


def test_counting_points_come_from_a_table_too(study_of):
    table = "id,lon,lat,aadt\n1,11.5,48.1,4000\n2,11.6,48.2,900\n"
    roads = study_of(roads='"traffic.csv"', files={"traffic.csv": table}).surroundings.roads
    assert (roads.lines, roads.traffic.tolist()) == (False, [4000, 900])


def test_an_openstreetmap_extract_gives_its_highways(study_of, tmp_path):
    with osmium.SimpleWriter(tmp_path / "bayern.osm.pbf") as writer:
        for number, place in enumerate([*MAIN.coords, *SIDE.coords, *PARIS.coords], 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place))
        ways = [
            ([1, 2], {"highway": "secondary", "name": "Łąkowa"}),
            ([3, 4], {"waterway": "river"}),
            ([1, 4], {"highway": "trunk", "tunnel": "yes"}),
            ([5, 6], {"highway": "primary"}),
        ]
        for number, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    roads = study_of(roads='"bayern.osm.pbf"').surroundings.roads
    assert (roads.name.tolist(), roads.traffic.tolist()) == (["Łąkowa"], [8000])

    whole = (tmp_path / "bayern.osm.pbf").read_bytes()
    with pytest.raises(InputError, match="damaged"):
        study_of(roads='"cut.osm.pbf"', files={"cut.osm.pbf": whole[:-40]})


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_roads_with_no_crs_are_refused_until_it_is_given(with_roads):
    shapes = gpd.GeoSeries([MAIN, SIDE], crs=4326).to_crs(25832)
    given = {"file": "roads.shp", "crs": None, "frc": [1, 2]}
    with pytest.raises(InputError, match=r"roads\.shp.*CRS"):
        with_roads(shapes, **given)
    assert len(with_roads(shapes, 'crs = "EPSG:25832"', **given).surroundings.roads) == 2


@pytest.mark.parametrize(
    ("shapes", "columns", "cause"),
    [
        ([MAIN], {"width": [7.5]}, r"no column gives the roads' traffic or class \(it has width\)"),
        ([MAIN], {"class": ["Ringweg"]}, r"classes in 'class' \(Ringweg\) have no known traffic"),
        ([PARIS], {"frc": [1]}, "roads.*stations"),
        ([MAIN], {"aadt": [9_999_999]}, "no road carries over 1,000,000"),
        ([MAIN], {"highway": ["footway"]}, "none of its roads in the region carries traffic"),
        ([MAIN.buffer(0.01)], {"frc": [1]}, "no lines and no counting points"),
    ],
)
def test_roads_that_cannot_be_used_name_the_cause(with_roads, shapes, columns, cause):
    with pytest.raises(InputError, match=cause):
        with_roads(shapes, **columns)


def test_a_folder_s_roads_are_recognised_by_their_content(with_roads, tmp_path):
    with_roads(file="netz.gpkg", highway=["primary", "residential"])
    (tmp_path / "study.toml").unlink()
    assert {f.path: f.role for f in survey(tmp_path).findings}["netz.gpkg"] == "roads"


def test_nobody_lives_on_a_motorway_or_is_moved_far_to_a_street(with_roads):
    roads = with_roads(highway=["motorway", "residential"]).surroundings.roads
    motorway, street = roads.geometry
    on = np.array([shapely.line_interpolate_point(g, 900).coords[0] for g in roads.geometry])
    homes = shapely.points(roads.house_fronts(np.r_[on + 3, on[1:] + 400]))
    assert shapely.distance(homes[0], motorway) == pytest.approx(30, abs=0.1)
    assert shapely.distance(homes[1], street) == pytest.approx(10, abs=0.1)
    assert homes[2].coords[0] == tuple(on[1] + 400)
