"""DATRAS records to a survey table: one species and quarter, by year and 1 cm class.

The field rules are those of ICES's "Units in DATRAS Products".
"""

import numpy as np
import pandas as pd

from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File
from engine.inputs.formats import species as known_species
from engine.inputs.formats.datras_records import HAUL_KEY, Records, read_records
from engine.messages import some_of, year_list

_CM_PER_UNIT = {".": 0.1, "0": 0.1, "1": 1.0, "2": 1.0, "5": 1.0}  # by LngtCode
_FULL_LENGTHS = ("1", "10")  # SpecVal
_VALID_HAULS = ("V", "N")
_SQUARE_METRES_PER_KM2 = 1e6


def datras_table(files: list[File], reading: Reading) -> Table:
    catches, hauls, _, unit = haul_records(files, reading)
    return Table(_by_year(catches, hauls, unit, reading), length_unit="cm", lower_edges=True)


def haul_records(
    files: list[File], reading: Reading, *, every_quarter: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame, list[str], str]:
    """One species' length records, the valid hauls or areas, the fields that name one of those, and its word."""
    blocks = read_records(files, reading)
    by_kind = {kind: [b for b in blocks if b.kind == kind and len(b.frame)] for kind in ("HH", "HL", "CPUE")}
    exchange = not by_kind["CPUE"]
    if not exchange and (by_kind["HH"] or by_kind["HL"]):
        raise reading.error("Exchange and CPUE files cannot be mixed. Give one kind.")
    if exchange and not (by_kind["HH"] and by_kind["HL"]):
        raise reading.error(
            f"the DATRAS {'HL (length)' if by_kind['HH'] else 'HH (haul)'} records are missing. Give the HH and "
            "HL files together: hauls that caught none of a species appear only in HH."
        )
    haul_blocks, catch_blocks = (by_kind["HH"], by_kind["HL"]) if exchange else (by_kind["CPUE"],) * 2
    key, unit = _sampling_unit(haul_blocks + catch_blocks, exchange, reading)
    reading.note(f"Read as ICES DATRAS {'Exchange data' if exchange else f'CPUE per length per {unit}'}.")

    hauls = pd.concat([_hauls(block, key) for block in haul_blocks]).drop_duplicates(key)
    codes = [_species(block) for block in catch_blocks]
    code = _choose_species(catch_blocks, codes, reading)
    quarters = {quarter: quarter for quarter in sorted(hauls["quarter"].unique())}
    wanted = reading.options.quarter
    kept = list(quarters)
    if not every_quarter:
        kept = [reading.choose("quarter", quarters, None if wanted is None else str(wanted))]
    reading.note(f"Kept species {reading.choices['species'][code]} in quarter {', '.join(kept)}.")
    chosen = [
        block.where((species == code) & block.text("quarter").isin(kept))
        for block, species in zip(catch_blocks, codes, strict=True)
    ]
    hauls = _of_one_gear(hauls[hauls["quarter"].isin(kept)], reading)
    catches = _on_valid_hauls(pd.concat([_catches(block, key) for block in chosen]), hauls, key, reading)
    if not hauls["valid"].all():
        reading.note(f"Skipped {(~hauls['valid']).sum()} hauls that are invalid or have no duration.")
    return catches, hauls[hauls["valid"]], key, unit


def _of_one_gear(hauls: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """If the user chooses a gear, the other gears' hauls count as invalid."""
    gears = sorted(hauls["gear"].unique()) if "gear" in hauls else []
    if len(gears) > 1:
        reading.choices["only.gear"], reading.titles["gear"] = {gear: gear for gear in gears}, "the gear"
    for title, wanted in reading.options.only.items():
        if title.lower() != "gear" or wanted.upper() not in gears:
            raise reading.error(f"DATRAS hauls can be chosen only by gear, as in gear={(gears or ['GOV'])[0]}.")
        reading.note(f"Kept only the hauls with gear {wanted.upper()}, and counted the others as invalid.")
        hauls = hauls.assign(valid=hauls["valid"] & (hauls["gear"] == wanted.upper()))
    return hauls


def _sampling_unit(blocks: list[Records], exchange: bool, reading: Reading) -> tuple[list[str], str]:
    """The fields that name what is averaged over, and the word for it."""
    shared = set.intersection(*(set(block.frame.columns) for block in blocks))
    if "haul" in shared:
        return [field for field in [*HAUL_KEY, *([] if exchange else ["latitude"])] if field in shared], "haul"
    areas = [field for field in ("area", "subarea") if field in shared]
    if not areas:
        raise reading.error("the CPUE records name no haul, subarea or area. Download one kind of product.")
    return [field for field in ["survey", "year", "quarter", *areas] if field in shared], areas[-1]


def _hauls(block: Records, key: list[str]) -> pd.DataFrame:
    first_rows = block.where(~block.frame.duplicated(key))
    if block.kind == "HH":
        block.require("validity", "data_type")
    hauls = pd.DataFrame({field: first_rows.text(field) for field in [*key, "data_type", "month"]})
    wrong = ~hauls["year"].str.fullmatch(r"(19|20|21)[0-9][0-9]").astype(bool)
    if wrong.any():
        raise block.error(wrong, "year", "is not a year. Correct it.")
    for field in ("minutes", "distance", "derived_distance", "width"):
        values = first_rows.numbers(field, signed=True)
        hauls[field] = values.where(values > 0)
    hauls["distance"] = hauls["distance"].fillna(hauls.pop("derived_distance"))
    hauls["valid"] = first_rows.text("validity").isin(_VALID_HAULS) if "validity" in block.frame else True
    if "minutes" in block.frame:
        hauls["valid"] &= hauls["minutes"].notna()
    return hauls


def _species(block: Records) -> pd.Series:
    """The AphiaID where it is given or known, and otherwise the file's own code or name."""
    aphia, code = block.text("aphia"), block.text("code")
    if (aphia != "").all():
        return aphia
    from_itis = code.map(known_species.APHIA_OF_ITIS).where(block.text("code_type") != "W").fillna(code)
    return aphia.where(aphia != "", from_itis.where(code != "", block.text("name")))


def _choose_species(blocks: list[Records], codes: list[pd.Series], reading: Reading) -> str:
    names = dict(known_species.NAMES)
    for block, species in zip(blocks, codes, strict=True):
        if "name" in block.frame:
            names = dict(zip(species, block.text("name"), strict=True)) | names
    present = [str(code) for code in pd.concat(codes).value_counts().index if code]
    if not present:
        raise reading.error("no record names a species. Download the file again, with all its columns.")
    labels = {code: f"{code} ({names[code]})" if names.get(code, code) not in ("", code) else code for code in present}
    wanted = reading.options.species
    if wanted is not None and wanted not in labels:
        aliases = {name.casefold(): code for code, name in names.items()}
        aliases |= known_species.APHIA_OF_NAME | known_species.APHIA_OF_ITIS
        wanted = aliases.get(wanted.strip().casefold(), wanted)
    return reading.choose("species", labels, wanted)


def _catches(block: Records, key: list[str]) -> pd.DataFrame:
    """Each record's class in cm and its amount: a raised number (Exchange) or a number per hour (CPUE)."""
    fields = [*key, "sex", "category", "stage", "code", "factor", "length", "species_validity"]
    catches = pd.DataFrame({field: block.text(field) for field in fields})
    if block.kind == "CPUE":
        amount, cm = block.numbers("per_hour"), block.numbers("length") / 10
        catches["usable"] = catches["species_validity"].isin(["", *_FULL_LENGTHS]) & (cm > 0)
    else:
        block.require("length_code", "length", "number", "species_validity")
        amount = block.numbers("number") * block.numbers("factor").fillna(1)
        length = block.numbers("length")
        catches["usable"] = catches["species_validity"].isin(_FULL_LENGTHS) & length.notna()
        per_unit = block.text("length_code").map(_CM_PER_UNIT).astype(float)
        if (unknown := catches["usable"] & per_unit.isna()).any():
            raise block.error(unknown, "length_code", "is not a length code. Use . or 0 for mm; 1, 2 or 5 for cm.")
        cm = length * per_unit
        catches["wide"] = block.text("length_code").isin(["2", "5"])
    return catches.assign(cm=np.floor(cm + 1e-9), amount=amount, raised=block.kind == "HL")


def _on_valid_hauls(catches: pd.DataFrame, hauls: pd.DataFrame, key: list[str], reading: Reading) -> pd.DataFrame:
    """The usable records with their number per hour. Says what is left out."""
    catches = catches[catches["amount"] != 0]
    if repeats := int(catches.duplicated().sum()):
        reading.warn("duplicated_rows", f"{repeats} rows repeat others exactly, and were counted once.")
    catches = catches.drop_duplicates().merge(hauls, on=key, how="left")
    if orphans := int(catches["valid"].isna().sum()):
        message = f"{orphans} length records have no HH record, and are left out. Check that both cover the same hauls."
        reading.warn("no_haul", message)
    catches = catches[catches["valid"].eq(True)]
    usable = catches["usable"] & catches["amount"].notna()
    if not usable.all():
        reading.note(f"Skipped {(~usable).sum()} records without valid lengths; their hauls still count.")
    catches = catches[usable]
    if catches.empty:
        raise reading.error("no valid haul has lengths of this species in this quarter. Choose another.")
    if "wide" in catches and catches["wide"].any():
        reading.warn("wide_classes", "some animals were measured in 2 or 5 cm classes, and sit on their lower edges.")
    per_haul = catches["raised"] & (catches["data_type"] != "C")  # type C is already per hour
    return catches.assign(per_hour=catches["amount"] * (60 / catches["minutes"]).where(per_haul, 1.0))


def _by_year(catches: pd.DataFrame, hauls: pd.DataFrame, unit: str, reading: Reading) -> pd.DataFrame:
    if "survey" in hauls and hauls["survey"].nunique() > 1:
        names = ", ".join(hauls["survey"].unique())
        reading.warn("mixed_surveys", f"the surveys {names} are pooled. Download one if their gears differ.")
    if "gear" in hauls and hauls["gear"].nunique() > 1:
        gears = some_of(f"{gear} ({year_list(years.unique())})" for gear, years in hauls.groupby("gear")["year"])
        message = f"the gears {gears} are pooled, as if they caught alike. If they do not, keep one gear's hauls"
        reading.warn("mixed_gears", f"{message} (--only gear=NAME), or declare a break with [survey] breaks.")
    counts = hauls.groupby("year").size()
    if absent := sorted(set(counts.index) - set(catches["year"])):
        reading.warn(
            "empty_survey", f"the species was not measured in {year_list(map(int, absent))}, which is left out."
        )
    spread = f"{counts.min()}" if counts.min() == counts.max() else f"{counts.min()} to {counts.max()}"
    if unit == "haul":
        reading.choices["area"] = {}
    if reading.options.area is None:
        number = catches["per_hour"] / catches["year"].map(counts)
        averaged = "valid hauls" if unit == "haul" else f"{unit}s"
        reading.note(f"Took the mean number per hour over the {spread} {averaged} of a year, in 1 cm classes.")
    else:
        swept = _swept_fractions(hauls, reading)
        number = catches["per_hour"] * catches["minutes"] / 60
        reading.note(f"Summed the numbers caught in the {spread} valid hauls of a year, in 1 cm classes.")
    table = pd.DataFrame({"year": catches["year"].astype(int), "length": catches["cm"], "number": number})
    table = table.groupby(["year", "length"], as_index=False).sum()
    if reading.options.area is not None:
        table["swept_fraction"] = table["year"].astype(str).map(swept)
    return table


def _swept_fractions(hauls: pd.DataFrame, reading: Reading) -> pd.Series:
    """Wing spread times distance, summed by year, over the stock's area. Gaps take the year's median."""
    area = reading.options.area or 0.0
    if not 0 < area < 1e9:
        raise reading.error("the stock's area must be a positive number of km².")

    def filled(values: pd.Series, what: str) -> pd.Series:
        if values.isna().all():
            raise reading.error(f"no haul gives its {what}, so the swept area is unknown. Leave the area out.")
        text = f"{values.isna().sum()} of {len(values)} hauls lack their {what}"
        if values.isna().any():
            reading.warn("swept_area_gaps", f"{text}, which was filled in from the median of the other hauls.")
        else:
            reading.note(f"{text}.")
        return values.fillna(values.groupby(hauls["year"].to_numpy()).transform("median")).fillna(values.median())

    hauls = hauls.reset_index(drop=True)
    speed = filled(hauls["distance"] / hauls["minutes"], "distance")
    square_metres = filled(hauls["width"], "wing spread") * speed * hauls["minutes"]
    swept = square_metres.groupby(hauls["year"]).sum() / _SQUARE_METRES_PER_KM2 / area
    if swept.max() > 1:
        raise reading.error(f"the hauls swept more than the stock's area of {area:g} km². Give the area in km².")
    return swept
