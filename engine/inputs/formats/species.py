"""Common species of the ICES surveys: their WoRMS AphiaID, their older ITIS code, and their names."""

_SPECIES = [
    ("126436", "164712", "cod", "Gadus morhua"),
    ("126437", "164744", "haddock", "Melanogrammus aeglefinus"),
    ("126438", "164758", "whiting", "Merlangius merlangus"),
    ("126441", "164727", "saithe", "Pollachius virens"),
    ("126444", "164756", "Norway pout", "Trisopterus esmarkii"),
    ("126484", "164795", "hake", "Merluccius merluccius"),
    ("126555", "164501", "anglerfish", "Lophius piscatorius"),
    ("126417", "161722", "herring", "Clupea harengus"),
    ("126425", "161789", "sprat", "Sprattus sprattus"),
    ("127023", "172414", "mackerel", "Scomber scombrus"),
    ("126822", "168588", "horse mackerel", "Trachurus trachurus"),
    ("150637", "167044", "grey gurnard", "Eutrigla gurnardus"),
    ("127143", "172902", "plaice", "Pleuronectes platessa"),
    ("127139", "172881", "dab", "Limanda limanda"),
    ("127140", "172888", "lemon sole", "Microstomus kitt"),
    ("127141", "172894", "flounder", "Platichthys flesus"),
    ("127137", "172877", "long rough dab", "Hippoglossoides platessoides"),
    ("127136", "172873", "witch", "Glyptocephalus cynoglossus"),
    ("127160", "173001", "sole", "Solea solea"),
    ("105865", "564149", "starry ray", "Amblyraja radiata"),
]
NAMES = {aphia: common for aphia, _, common, _ in _SPECIES}
APHIA_OF_ITIS = {itis: aphia for aphia, itis, _, _ in _SPECIES}
APHIA_OF_NAME = {name.casefold(): aphia for aphia, _, *names in _SPECIES for name in names}
