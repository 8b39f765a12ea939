"""Make catalogs/published.yaml from local copies of the published files.

Each address is a public repository that holds the same bytes, pinned to a commit. Checksums, regions and
variables come from the local copies, so nothing is downloaded.

    python scripts/make_published_catalog.py [DATA_FOLDER]      (default: $CUBESERVICE_TEST_DATA)
"""

import hashlib
import os
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from cubeservice.catalog.description import describe_cube
from cubeservice.catalog.document import CUBE_DRIVER, Record, dump
from cubeservice.catalog.ingest import derived_records
from cubeservice.errors import CubeServiceWarning
from cubeservice.io import open_cube

OUTPUT = Path(__file__).parents[1] / "catalogs" / "published.yaml"
HEADER = "# Written by scripts/make_published_catalog.py.\n"


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    citation: str
    folder: str  # of the local copies
    mirror: str  # owner/repository/commit
    paths: tuple[str, ...]  # in that repository
    mirror_licence: str | None = None
    hints: dict = field(default_factory=dict)


TOMOGRAPHY = "shuleyu/seismic-tomography-models"
GLOBAL_UMD = "URseismology/GlobalUMDTax/8f62d60dec85669f4812e9aae48517335c98ad3e"
AUSLAB = "JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30"
CAM2022 = (
    "Priestley, K., Ho, T., Takei, Y. & McKenzie, D. (2024). The thermal and anisotropic structure of the "
    "top 300 km of the mantle. Earth and Planetary Science Letters 626, 118525. "
    "doi:10.1016/j.epsl.2023.118525"
)
HMSL = "Houser, Masters, Shearer & Laske (2008). doi:10.1111/j.1365-246X.2008.03763.x"

MODELS = (
    Model(
        "global_cam2022",
        "CAM2022 shear velocity",
        CAM2022,
        "cam2022",
        GLOBAL_UMD,
        ("PlotScripts/Data/Velocity_Models/CAM2022-vs-tmp.r0.0.nc",),
    ),
    Model(
        "global_s362ani",
        "S362ANI+M anisotropic shear velocity",
        "Moulik & Ekström (2014). doi:10.1093/gji/ggu356",
        "s362ani",
        f"{TOMOGRAPHY}/81afdafae23cedde7e2a1c91e01344aeb887c740",
        ("S362ANI+M_vs.nc", "S362ANI+M_vsv.nc", "S362ANI+M_vsh.nc"),
    ),
    Model(
        "global_spani",
        "SPani joint P and S velocity",
        "Tesoniero, Auer, Boschi & Cammarano (2015).",
        "spani",
        f"{TOMOGRAPHY}/2ce9ceb5f985c210e5bf2d909e21188d02e2f621",
        ("SPani_vs.nc", "SPani_vp.nc"),
    ),
    Model(
        "global_savani",
        "SAVANI Vsv at its block centres",
        "Auer, Boschi, Becker, Nissen-Meyer & Giardini (2014).",
        "savani",
        "auerl/savani/85fa93517aeac5e8e90344eb5a7de74dc1df7a36",
        ("ascii_var_grd/savani.vsv.dat",),
        hints={"columns": "longitude,latitude,depth,vsv", "units": "vsv=m/s"},
    ),
    Model(
        "global_hmsl_s06",
        "HMSL-S06 S perturbations, relative to no 1-D model",
        HMSL,
        "hmsl",
        f"{TOMOGRAPHY}/409b388852bd1a9e78ec54921ac1354ac414420c",
        ("HMSL-S06_dvs.nc",),
    ),
    Model(
        "global_hmsl_p06",
        "HMSL-P06 P perturbations, relative to no 1-D model",
        HMSL,
        "hmsl",
        f"{TOMOGRAPHY}/21aaa2788503197a82bc59c9c267f380968d956b",
        ("HMSL-P06_dvp.nc",),
    ),
    Model(
        "australia_fr12",
        "FR12 shear velocity of Australia",
        "Fishwick & Rawlinson (2012).",
        "australia/FR12",
        AUSLAB,
        tuple(
            f"infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/{depth}km.grd"
            for depth in range(50, 351, 25)
        ),
        "BSD-3-Clause",
        {"quantity": "vs"},
    ),
    Model(
        "global_crust1",
        "CRUST1.0 layers and Moho",
        "Laske, Masters, Ma & Pasyanos (2013). Update on CRUST1.0. Geophysical Research Abstracts 15.",
        "crust1",
        "jrleeman/Crust1.0/b598300bb4cbbbdc0b0b095c335c8f8dd0328920",
        tuple(f"model/crust1.{part}" for part in ("bnds", "vp", "vs", "rho")),
        "MIT",
    ),
    Model(
        "europe_moho_grad2009",
        "Moho depth of the European plate",
        "Grad, Tiira & ESC Working Group (2009).",
        "grad2009",
        "kemichai/rfmpy/97ae8cac060d2f9fd33086caae7965049e0f3b1c",
        ("rfmpy/visualisation/gmt/cross_sections/Figure_EASI/Europe_moho_depth_2007.grd",),
        "MIT",
        {"quantity": "moho_depth"},
    ),
    Model(
        "australia_moho_2023",
        "AusMoho2023 Moho depth of Australia",
        "Kennett et al. (2023).",
        "australia",
        AUSLAB,
        ("infer_LAB/data_input/crustal_grids/AusMoho2023_0.1.grd",),
        "BSD-3-Clause",
        {"quantity": "moho_depth"},
    ),
    Model(
        "asia_moho_kea20",
        "KEA20 Moho depth of East Asia",
        "Witek, M., Chang, S.-J., Lim, D. Y., Ning, S. & Ning, J. (2021). Radial anisotropy in East Asia "
        "from multimode surface wave tomography. Journal of Geophysical Research.",
        "emc",
        "EarthScope/emc-tools/2f080c5918f1c2ad60b1c68229253007b7597108",
        ("samples/KEA20-Moho.r0.0.nc",),
    ),
    Model(
        "global_lab_cam2022",
        "CAM2022 lithosphere thickness, as published",
        CAM2022,
        "cam2022",
        GLOBAL_UMD,
        ("PlotScripts/Data/Velocity_Models/CAM2022-lithosphere.r0.0.nc",),
        hints={"quantity": "lithosphere_thickness"},
    ),
    Model(
        "global_lab_sl2013",
        "Lithosphere thickness from SL2013sv, as published",
        "Hoggard et al. (2020), from the tomography of Schaeffer & Lebedev (2013).",
        "lab",
        "EdgarLJH/EMSC3033-Project/6f86f581d223758bb8701c9291d803b67b353b13",
        ("src/data/SL2013sv.nc",),
        "MIT",
        {"quantity": "lithosphere_thickness"},
    ),
    Model(
        "global_heat_flow",
        "IHFC Global Heat Flow Database, release 2024",
        "Global Heat Flow Data Assessment Group, Fuchs et al. (2024).",
        "ihfc2024",
        "ihfc-iugg/ghfdb-portal/0288c3a673b672c66f737744b680db97fb031cf8",
        ("assets/ghfdb/IHFC_2024_GHFDB.zip",),
        "MIT",
    ),
    Model(
        "global_seafloor_age",
        "Age of the oceanic crust",
        "Müller, Sdrolias, Gaina & Roest (2008).",
        "seafloor_age",
        "leouieda/lithosphere/3e9fde4cae95cc6d42e7f1bfd957cdf6d75fd07e",
        ("labs/data/age.3.6.nc.bz2",),
        "CC BY 4.0",
        {"quantity": "seafloor_age"},
    ),
)


def records(model, data):
    """The model's entry and, if it gives absolute velocities, the entries derived from it."""
    files = {path: data / model.folder / PurePosixPath(path).name for path in model.paths}
    downloads = {
        f"https://raw.githubusercontent.com/{model.mirror}/{quote(path)}": checksum(file)
        for path, file in files.items()
    }
    cube = open_cube(list(files.values()), **model.hints)
    terms = f"is under {model.mirror_licence}" if model.mirror_licence else "states none either"
    metadata = describe_cube(cube) | {
        "title": model.title,
        "citation": model.citation,
        "licence": f"None in the file: cite the paper. The repository that holds this copy {terms}.",
        "keywords": ["published"],
    }
    args = {"downloads": downloads} | ({"hints": model.hints} if model.hints else {})
    entry = Record(model.name, CUBE_DRIVER, args, metadata)
    is_relative = "dvs" in cube or "dvp" in cube
    return [entry] if is_relative else [entry, *derived_records(entry, cube)]


def checksum(file):
    return f"sha256:{hashlib.sha256(file.read_bytes()).hexdigest()}"


def main():
    warnings.simplefilter("ignore", CubeServiceWarning)
    data = Path(sys.argv[1] if len(sys.argv) > 1 else os.environ["CUBESERVICE_TEST_DATA"])
    entries = [record for model in MODELS for record in records(model, data)]
    OUTPUT.write_text(HEADER + dump(entries), encoding="utf-8")


if __name__ == "__main__":
    main()
