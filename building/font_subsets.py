"""Makes the font files that dotleaf ships from Debian's, without hints or rare characters.

apt-get install fonts-open-sans fonts-noto-core fonts-noto-mono
python -m building.font_subsets
"""

from pathlib import Path

from fontTools import subset

INSTALLED = Path("/usr/share/fonts/truetype")
STYLES = "Regular", "Bold", "Italic", "BoldItalic"
LATIN_GREEK_CYRILLIC = "20-17f,192,1a0-1b0,1cd-1dc,218-21b,237,2b9-2dd,300-328,370-3ce,400-45f"
PUNCTUATION = "490-491,2000-206f,20ac,2113,2116,2122,2190-2195,2212,2260,2264,2265,25cc,fb00-fb04"
# Vietnamese, transliteration, polytonic Greek, scripts and fractions.
FOR_BOOKS = "1e00-1fff,2070-208e,2150-215e"
BOX_DRAWING = "2500-257f"
FEATURES = ["ccmp", "kern", "liga", "locl", "mark", "mkmk", "smcp"]


def write_subset(source: Path, characters: str, features: list[str]) -> None:
    options = subset.Options(hinting=False, layout_features=features, notdef_outline=True)
    options.name_IDs = ["*"]  # the copyright and the licence
    # Open Sans has an old kern table. Text in it has always been set without that.
    options.drop_tables += ["kern"]
    font = subset.load_font(source, options)
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=subset.parse_unicodes(characters))
    subsetter.subset(font)
    subset.save_font(font, Path("formats/fonts/files", source.name), options)


if __name__ == "__main__":
    common = f"{LATIN_GREEK_CYRILLIC},{PUNCTUATION}"
    for style in STYLES:
        write_subset(INSTALLED / f"open-sans/OpenSans-{style}.ttf", "0-ffff", ["*"])
        write_subset(INSTALLED / f"noto/NotoSerif-{style}.ttf", f"{common},{FOR_BOOKS}", FEATURES)
    for style in STYLES[:2]:
        write_subset(INSTALLED / f"noto/NotoSansMono-{style}.ttf", f"{common},{BOX_DRAWING}", [])
