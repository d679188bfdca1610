"""From a fluid's name, as a user writes it, to one of CoolProp's models."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from labhx.core.errors import InputError, suggest

_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_SHARE = re.compile(rf"(.+?)\s*(?:\[\s*{_NUMBER}\s*\]|[-\s]\s*{_NUMBER}\s*%)")
_GLYCOLS = {"ethylene": ("MEG", "AEG"), "propylene": ("MPG", "APG")}
_SOLUTES = {code: f"{kind} glycol in water" for kind, codes in _GLYCOLS.items() for code in codes}


def library() -> Any:
    """CoolProp, which is slow to import."""
    import CoolProp.CoolProp

    return CoolProp.CoolProp


@dataclass(frozen=True)
class Substance:
    """All that is needed to open one of CoolProp's models."""

    name: str
    description: str
    backend: str
    components: str
    fractions: tuple[float, ...] = ()
    basis: str = "mole"

    def open(self) -> Any:
        """A new AbstractState."""
        state = library().AbstractState(self.backend, self.components)
        if self.fractions:
            getattr(state, f"set_{self.basis[:4]}_fractions")(list(self.fractions))
        return state


def _listed(key: str) -> dict[str, str]:
    return {name.casefold(): name for name in sorted(library().get_global_param_string(key).split(","))}


@cache
def _pure() -> dict[str, str]:
    """CoolProp's name for each folded name and alias."""
    names = _listed("FluidsList")
    for name in list(names.values()):
        # Aliases are separated by commas but may contain them, as in "1,2-dichloroethane".
        pieces = library().get_fluid_param_string(name, "aliases").split(",")
        for alias in (",".join(pieces[i : i + n]).strip() for i in range(len(pieces)) for n in range(1, 6)):
            try:
                names.setdefault(alias.casefold(), library().get_fluid_param_string(alias, "name"))
            except (ValueError, RuntimeError):
                continue
    return names


def _split(text: str) -> tuple[str, float | None]:
    """The name and fraction in "MEG[0.3]" or "MEG-30%"."""
    match = _SHARE.fullmatch(text)
    if not match:
        return text, None
    return match[1], float((match[2] or match[3]).replace(",", ".")) / (1 if match[2] else 100)


def _source() -> str:
    return f"CoolProp {library().get_global_param_string('version')}"


def resolve(name: str) -> Substance:
    """The model that `name` stands for. Only the backends HEOS and INCOMP are opened."""
    if len(name) > 500:
        raise InputError('A fluid\'s name has at most 500 characters. Write one such as "Water".')
    prefix, _, text = (part.strip() for part in name.rpartition("::"))
    backend = prefix.upper()
    if backend not in ("", "HEOS", "INCOMP"):
        raise InputError(f'The backend "{prefix}" is not supported. Write "{text}" without it.')
    glycol = re.search(r"gl[yi][ck]ol|antifreeze|\bm?[ep]gw?\b", text, re.IGNORECASE)
    if backend != "INCOMP":
        # "carbon dioxide" is clear, but "propylene glycol" seldom means the pure substance.
        joined = text if glycol else re.sub(r"[\s-]", "", text)
        if pure := _pure().get(text.casefold()) or _pure().get(joined.casefold()):
            return Substance(pure, f"{pure} ({_source()})", "HEOS", pure)
        if blend := _listed("predefined_mixtures").get(text.casefold()):
            return _opened(Substance(blend, f"{blend}, a predefined mixture ({_source()})", "HEOS", blend))
        if "&" in text:
            return _mixture(text)
    liquids, solutions = _listed("incompressible_list_pure"), _listed("incompressible_list_solution")
    stem, share = _split(text)
    if backend != "HEOS" and stem.casefold() in solutions:
        return _solution(solutions[stem.casefold()], share)
    if backend != "HEOS" and (liquid := liquids.get(stem.casefold())):
        if share is not None:
            raise InputError(f'"{liquid}" takes no concentration. Write "INCOMP::{liquid}".')
        return Substance(f"INCOMP::{liquid}", f"{liquid}, an incompressible liquid ({_source()})", "INCOMP", liquid)
    if glycol:
        raise InputError(_glycol_advice(text))
    brines = [f"INCOMP::{brine}" for brine in (*liquids.values(), *solutions.values())]
    if backend == "INCOMP":
        advice = suggest(stem, [*liquids.values(), *solutions.values()]).replace('mean "', 'mean "INCOMP::')
    else:
        advice = suggest(stem, ["Water", "Air", "CO2", *_pure().values(), *brines, *_pure()], listed=6)
    raise InputError(f'"{name}" is not a fluid that CoolProp knows.{advice}')


def _glycol_advice(text: str) -> str:
    number = re.search(_NUMBER, text)
    share = float(number[1].replace(",", ".")) if number else 30
    percent = 100 * share if share < 1 and "%" not in text else share
    kinds = [kind for kind in _GLYCOLS if re.search(rf"{kind[:-1]}|\bm?{kind[0]}gw?\b", text.lower())]
    offers = (
        f'for {kind} glycol "INCOMP::{mass}-{percent:g}%" (by mass) or "INCOMP::{volume}-{percent:g}%" (by volume)'
        for kind, (mass, volume) in _GLYCOLS.items()
        if kind in kinds or not kinds
    )
    return f'"{text}" needs a name that fixes the glycol and the basis of its share. Write {"; ".join(offers)}.'


def _solution(code: str, share: float | None) -> Substance:
    state = library().AbstractState("INCOMP", code)
    basis = "volume" if state.using_volu_fractions() else "mole" if state.using_mole_fractions() else "mass"
    low, high = (state.keyed_output(key) for key in (library().ifraction_min, library().ifraction_max))
    if share is None or not low - 1e-12 <= share <= high + 1e-12:
        given = "" if share is None else f", not {100 * share:g} %"
        raise InputError(
            f'"INCOMP::{code}" needs a concentration from {100 * low:g} to {100 * high:g} % by {basis}{given}. '
            f'Write it as in "INCOMP::{code}-{50 * (low + high):.0f}%".'
        )
    what = f"{code} ({_SOLUTES[code]})" if code in _SOLUTES else f"{code} solution"
    description = f"{what}, {100 * share:g} % by {basis} ({_source()})"
    return Substance(
        f"INCOMP::{code}-{100 * share:g}%", description, "INCOMP", code, (min(max(share, low), high),), basis
    )


def _mixture(text: str) -> Substance:
    parts: dict[str, float] = {}
    for part in text.split("&"):
        stem, share = _split(part.strip())
        pure = _pure().get(stem.casefold())
        if pure is None:
            raise InputError(f'"{stem}" is not a fluid that CoolProp can mix.{suggest(stem, _pure().values())}')
        if not share or pure in parts:
            raise InputError(
                f'"{text}" must name each component once, with a mole fraction above 0, '
                'as in "Nitrogen[0.79]&Oxygen[0.21]".'
            )
        parts[pure] = share
    total = sum(parts.values())
    if abs(total - 1) > 1e-4:
        raise InputError(f'The mole fractions of "{text}" add up to {total:g}. Make them add up to 1.')
    name = "&".join(f"{pure}[{share:g}]" for pure, share in parts.items())
    shares = ", ".join(f"{100 * share:g} % {pure}" for pure, share in parts.items())
    fractions = tuple(share / total for share in parts.values())
    return _opened(Substance(name, f"{shares} by mole ({_source()})", "HEOS", "&".join(parts), fractions))


def _opened(mixture: Substance) -> Substance:
    try:
        mixture.open()
    except (ValueError, RuntimeError):
        raise InputError(
            f'CoolProp has no data for mixing the components of "{mixture.name}". Give a table of its properties.'
        ) from None
    return mixture
