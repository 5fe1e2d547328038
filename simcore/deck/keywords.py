"""Every keyword that the reader knows: how its data are laid out, and its standing."""

from enum import Enum
from typing import NamedTuple


class Shape(Enum):
    NONE = "no data"
    LINE = "a line of text"
    ARRAY = "numbers up to a slash"
    RECORD = "one record"
    LIST = "records up to an empty one"
    TABLES = "records of numbers, as many as there are"
    OPAQUE = "not read"


class Standing(Enum):
    HONOURED = "honoured"
    NO_EFFECT = "no effect"
    REFUSED = "refused"


class Entry(NamedTuple):
    shape: Shape
    standing: Standing
    topic: str


SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
MULTIPLIERS = "MULTX MULTY MULTZ MULTX- MULTY- MULTZ- MULTPV"
END_POINTS = "SWL SWCR SWU SOWCR SGL SGCR SGU SOGCR KRW KRO KRG PCW PCG"
MIDDLE_HEIGHTS = "KRWR KRORW KRGR KRORG"
EDITED = "PORV TRANX TRANY TRANZ DEPTH"
REGIONS = "SATNUM PVTNUM EQLNUM FIPNUM FLUXNUM MULTNUM OPERNUM"
CELL_ARRAYS = (
    f"DX DY DZ TOPS ACTNUM PORO NTG PERMX PERMY PERMZ MINPVV {MULTIPLIERS} {EDITED} {END_POINTS} SWATINIT {REGIONS} "
    f"{MIDDLE_HEIGHTS} PRESSURE SWAT SGAS RS PBUB"
).split()

_HONOURED = [
    ("structure", Shape.NONE, " ".join(SECTIONS) + " END ENDINC SKIP SKIP100 SKIP300 ENDSKIP"),
    ("structure", Shape.LINE, "TITLE"),
    ("structure", Shape.RECORD, "INCLUDE DIMENS SPECGRID START TABDIMS EQLDIMS"),
    ("structure", Shape.LIST, "PATHS"),
    ("phases and units", Shape.NONE, "OIL WATER GAS DISGAS FIELD METRIC"),
    ("cell arrays", Shape.ARRAY, " ".join(CELL_ARRAYS)),
    ("array operators", Shape.RECORD, "BOX"),
    ("array operators", Shape.NONE, "ENDBOX"),
    ("array operators", Shape.LIST, "EQUALS ADD MULTIPLY COPY MINVALUE MAXVALUE EQUALREG ADDREG MULTIREG COPYREG"),
    ("array operators", Shape.LIST, "OPERATE OPERATER"),
    ("grid", Shape.NONE, "NONNC OLDTRAN"),
    ("grid", Shape.ARRAY, "COORD ZCORN DXV DYV DZV DEPTHZ"),
    ("grid", Shape.RECORD, "MINPV MINPORV PINCH GRIDUNIT GRIDOPTS COORDSYS NUMRES"),
    ("grid", Shape.LIST, "FAULTS MULTFLT NNC EDITNNC MULTREGT"),
    ("rock and fluid", Shape.TABLES, "DENSITY GRAVITY ROCK PVTW PVCDO PVDO PVTO PVDG"),
    ("rock and fluid", Shape.TABLES, "SWOF SGOF SLGOF SWFN SGFN SOF2 SOF3"),
    ("rock and fluid", Shape.RECORD, "ENDSCALE SCALECRS SATOPTS ROCKOPTS TOLCRIT"),
    ("initial state", Shape.TABLES, "EQUIL RSVD PBVD"),
    ("initial state", Shape.RECORD, "EQLOPTS"),
    ("wells", Shape.LIST, "WELSPECS COMPDAT COMPORD COMPLUMP WPIMULT WLIST WELOPEN WELTARG WEFAC WECON"),
    ("wells", Shape.LIST, "WCONPROD WCONINJE WCONHIST WCONINJH"),
    ("wells", Shape.RECORD, "WHISTCTL"),
    ("time", Shape.ARRAY, "TSTEP"),
    ("time", Shape.LIST, "DATES"),
    ("time", Shape.TABLES, "TUNING"),
    ("time", Shape.RECORD, "DRSDT"),
]
_NO_EFFECT = [
    ("output", Shape.NONE, "ECHO NOECHO INIT UNIFIN UNIFOUT FMTIN FMTOUT MULTIN MULTOUT NOGGF NOWARN WARN MONITOR"),
    ("output", Shape.NONE, "NOMONITO INSPEC NOINSPEC NORSSPEC RPTRUNSP RPTONLY RPTONLYO RUNSUM EXCEL SEPARATE NOSIM"),
    ("output", Shape.NONE, "FILLEPS SKIPREST NOHYST UNIFSAVE UNIFOUTS FMTSAVE NOWARNEP FIPOWG RPTISOL"),
    ("output", Shape.RECORD, "RPTGRID RPTGRIDL RPTINIT RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED RPTSMRY GRIDFILE"),
    ("output", Shape.RECORD, "MESSAGES MSGFILE MAPAXES MAPUNITS GDORIENT FILEUNIT OUTSOL DATUM DEBUG EXTRAPMS SUMTHIN"),
    ("output", Shape.RECORD, "WPAVE DATUMR MESSAGE MESSOPTS FORMFEED NRSOUT"),
    ("output", Shape.LIST, "WPAVEDEP WWPAVE WRFT WRFTPLT"),
    ("output", Shape.TABLES, "SAVE"),
    ("solver settings", Shape.NONE, "NOCASC BIGMODEL"),
    ("solver settings", Shape.RECORD, "NSTACK NUPCOL PARALLEL TUNINGDP NEXTSTEP ZIPPY2 NEXT NETBALAN WSEGITER"),
    ("solver settings", Shape.TABLES, "CPR"),
    ("dimensions", Shape.RECORD, "WELLDIMS REGDIMS FAULTDIM AQUDIMS VFPPDIMS VFPIDIMS WSEGDIMS SMRYDIMS ACTDIMS"),
    ("dimensions", Shape.RECORD, "UDQDIMS UDADIMS UDQPARAM PIMTDIMS MEMORY PMAX RIVRDIMS SCDPDIMS UDTDIMS ACTPARAM"),
    ("dimensions", Shape.RECORD, "TRACERS NETWORK LGR PEDIMS HMDIMS DYNRDIMS PARTTRAC"),
    ("what is done anyway", Shape.NONE, "IMPLICIT NEWTRAN CART BLACKOIL"),
    ("groups without controls", Shape.LIST, "GRUPTREE WGRUPCON"),
]
_REFUSED = {
    "vaporized oil": "VAPOIL PVTG RV RVVD PDVD PDEW DRVDT VAPPARS",
    "aquifers": "AQUCT AQUFETP AQUANCON AQUNUM AQUCON AQUTAB AQUFLUX AQUCHWAT",
    "group control": "GCONPROD GCONINJE GCONSALE GCONSUMP GECON GEFAC GUIDERAT GRUPNET GRUPTARG GPMAINT",
    "VFP tables": "VFPPROD VFPINJ LIFTOPT WLIFTOPT",
    "multi-segment wells": "WELSEGS COMPSEGS WSEGVALV WSEGSICD WSEGAICD",
    "hysteresis": "EHYSTR IMBNUM ISWL ISWCR ISWU ISGL ISGCR ISGU ISOWCR ISOGCR",
    "thermal flow": "THERMAL TEMP HEATCR THCONR",
    "compositional flow": "COMPS EOS CNAMES CO2STORE",
    "additives and tracers": "POLYMER SOLVENT MISCIBLE BRINE FOAM SURFACT API TRACER",
    "other rock and fluid models": "STONE STONE1 STONE2 ROCKCOMP ROCKTAB JFUNC ENPTVD ENKRVD "
    "SWLPC SGLPC PPCWMAX RSCONST RSCONSTT DUALPORO DUALPERM NOGRAV DIFFUSE THPRES",
    "other grids": "RADIAL CARFIN GDFILE IMPORT MULTREGP",
    "other units": "LAB PVT-M",
    "restarts": "RESTART LOAD",
    "actions and tests": "ACTIONX UDQ WTEST CECON WELPI WTMULT WCONINJ",
}

KEYWORDS = {
    name: Entry(shape, standing, topic)
    for standing, rows in [
        (Standing.HONOURED, _HONOURED),
        (Standing.NO_EFFECT, _NO_EFFECT),
        (Standing.REFUSED, [(topic, Shape.OPAQUE, names) for topic, names in _REFUSED.items()]),
    ]
    for topic, shape, names in rows
    for name in names.split()
}

_WIDTHS = {
    2: "PATHS COMPORD",
    3: "DIMENS DENSITY GRAVITY MULTFLT WEFAC",
    4: "WELTARG EQUALREG ADDREG MULTIREG COPYREG",
    5: "PVTW PVCDO PINCH",
    6: "BOX ROCK MULTREGT COMPLUMP",
    7: "WELOPEN WPIMULT OPERATER",
    8: "EQUALS ADD MULTIPLY COPY MINVALUE MAXVALUE FAULTS",
    11: "OPERATE",
    12: "WCONHIST WCONINJH",
    13: "EQUIL",
    14: "COMPDAT EDITNNC",
    15: "WCONINJE",
    16: "WECON",
    17: "WELSPECS NNC",
    20: "WCONPROD",
}
MOST_ITEMS_OF = {name: width for width, names in _WIDTHS.items() for name in names.split()}
"""A longer record has swallowed the next one."""


def keyword_table() -> str:
    """The table in docs/keywords.md."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, entry in KEYWORDS.items():
        groups.setdefault((entry.standing.value, entry.topic), []).append(name)
    rows = [f"| {standing} | {topic} | {' '.join(sorted(names))} |" for (standing, topic), names in groups.items()]
    return "\n".join(["| standing | topic | keywords |", "|---|---|---|", *rows])
