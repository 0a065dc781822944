"""How a dump holds names, settings and the model being specified."""

from typing import Any

from glimpy.files.dump.forms import (
    Flag,
    Many,
    Maybe,
    Named,
    OneOf,
    Pool,
    Real,
    Record,
    Text,
    Whole,
    require,
)
from glimpy.files.dump.model_forms import (
    ERROR,
    FIT,
    INFORMATION,
    LABELS,
    LINK,
    NAME,
    POSITIVE,
    SCALE,
    TERMS,
    VECTOR,
    ZERO_TERMS,
    Analysis,
    FitNumber,
    check_levels,
)
from glimpy.limits import MAX_LEVELS, check_length
from glimpy.syntax.data import MAX_FORMAT_FIELDS
from glimpy.syntax.source import Source
from glimpy.workspace.specification import Specification
from glimpy.workspace.system import MEANINGS, USER_SCALARS
from glimpy.workspace.values import Macro, NameList, Vector
from glimpy.workspace.workspace import Workspace

_LENGTH = Maybe(Whole(1))


def _vector(**parts: Any) -> Vector:
    vector = Vector(**parts)
    check_levels(vector.levels, vector.reference, vector.labels)
    check_length(vector.declared_length or 1)
    return vector


_VECTOR = Record(
    _vector,
    values=Maybe(VECTOR),
    length=("declared_length", _LENGTH),
    levels=Whole(0, MAX_LEVELS),
    reference=Whole(1),
    labels=LABELS,
)
_BODY = Record(Source, text=Text(), file=("name", Text()), line=Whole(1), column=Whole(1))
_MACRO = Record(Macro, body=("source", _BODY), arguments=Many(Maybe(Text(r"\S+")), most=9))
_SYMBOL = OneOf(
    vector=(Vector, _VECTOR),
    scalar=(float, Real()),
    macro=(Macro, _MACRO),
    list=(NameList, Record(NameList, members=Many(NAME))),
)


def _specification(**parts: Any) -> Specification:
    specification = Specification(**parts)
    require(len(specification.own) in (0, 4), "does not name four macros")
    return specification


SPECIFICATION = Record(
    _specification,
    y=("response", Maybe(NAME)),
    weights=Maybe(NAME),
    offset=Maybe(NAME),
    exposure=Maybe(NAME),
    denominator=("trials", Maybe(NAME)),
    error=("family", ERROR),
    link=LINK,
    link_untried=("link_is_untried", Flag()),
    own=Many(NAME),
    scale=SCALE,
    information=INFORMATION,
    terms=TERMS,
    zero_terms=ZERO_TERMS,
    eliminated=Many(NAME),
    cycles=("max_cycles", Maybe(Whole(1))),
    tolerance=POSITIVE,
    print_every=Whole(),
    recycle=("recycles", Flag()),
)


def _workspace(**parts: Any) -> Workspace:
    workspace = Workspace()
    workspace.roll_back(parts)
    check_length(max(workspace.units or 1, workspace.data_length or 1))
    require(workspace.recent_fits or workspace.fit_is_void, "its current fit is missing")
    fields = set(workspace.data_format)
    require(not fields or fields - {"x", "/"}, "its data format has no field")
    for key, symbol in workspace.symbols.items():
        kinds = float if key in USER_SCALARS else (float, Vector) if key in MEANINGS else ()
        require(key[0] != "%" or isinstance(symbol, kinds), f"it redefines {key}")
    return workspace


class _Manifest(Record):
    """The fits stand in a list of their own, as one may be both recent and kept."""

    def write(self, value: Any, pool: Pool) -> dict[str, Any]:
        return super().write(value, pool) | {"fits": Many(FIT).write(pool.fits, pool)}

    def read(self, stored: Any, pool: Pool) -> Workspace:
        pool.fits += Record(dict, fits=Many(FIT)).read(stored, pool)["fits"]
        return super().read(stored, pool)


WORKSPACE = _Manifest(
    _workspace,
    classic=Flag(),
    accuracy=("figures", Whole(1, 17)),
    units=_LENGTH,
    names=("symbols", Named(NAME, _SYMBOL)),
    data_list=Many(NAME),
    data_length=_LENGTH,
    data_format=Many(Text(r"[x/]|[fieg]0*[1-9][0-9]{0,2}(\.[0-9]{1,2})?"), most=MAX_FORMAT_FIELDS),
    seed=Whole(),
    draws=Whole(),
    model=("specification", SPECIFICATION),
    recent_fits=Many(FitNumber(), most=2),
    fit_void=("fit_is_void", Flag()),
    kept_fits=Named(NAME, FitNumber()),
    proportional=Maybe(Analysis()),
)
