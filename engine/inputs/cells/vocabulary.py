"""The words that tables use, in lower case and without accents, spaces or punctuation."""

# Where two columns could serve, the one in the earlier tier of a role is taken.
ROLES = {
    "year": (
        "year years yr surveyyear fishingyear catchyear calendaryear annee ano anno jahr jaar ar aar vuosi rok год "
        "yil tahun timeperiod",
        "season fishingseason period",
        "date surveydate sampledate samplingdate hauldate datetime fecha datum dato",
    ),
    "length": (
        "length lengths len lngt lngtclass lngtclas lengthclass lengthclasses lenclass lengthbin lenbin "
        "lengthgroup size sizeclass l tl fl sl cl cw totallength forklength standardlength carapacelength "
        "carapacewidth mantlelength shelllength fishlength longueur taille talla tallas longitud lange laenge lengd "
        "lengde lengte langd comprimento lunghezza pituus длина classedetaille clasedetalla langenklasse",
        "",  # a lower edge
        "class bin",  # or a midpoint, or an upper edge
    ),
    "number": (
        "number numbers count counts n num nr no freq frequency abundance nfish numfish nofish numberoffish "
        "fishcount individuals numberatlength numbersatlength noatlength surveynumber surveynumbers "
        "numbercaught catchnumber catchnumbers totalnumber nombre numero anzahl antal antall aantal fjoldi "
        "effectif effectifs frecuencia frequencia frequence individuos ejemplares количество canum",
        "cpue numberperhour noperhour nperhour cpuenumberperhour density",
        "proportion proportions percent percentage prop",
    ),
    "landings": (
        "landings landing landed totallandings reportedlandings officiallandings landedweight landingsweight "
        "landedcatch retained retainedcatch kept wantedcatch "
        "debarquements debarquement desembarques desembarque desembarcos "
        "anlandungen landinger landningar aanvoer sbarchi sbarcato",
        "catch catches totalcatch catchweight yield totalyield harvest captures capture capturas captura fang fange "
        "fangst afli catture vangst saalis улов вылов nominalcatch caton",
    ),
    "discards": (
        "discards discard discarded totaldiscards discardweight discardedcatch unwantedcatch "
        "rejets rejet descartes descarte "
        "rejeicoes ruckwurfe ruckwurf utkast udsmid brottkast scarti teruggooi",
    ),
    "swept_fraction": ("sweptfraction fractionswept sweptareafraction sweptproportion proportionswept swept",),
    "biomass_index": ("biomassindex surveybiomass surveybiomassindex surveyindex", "index"),
    "log_sd": ("logsd sdlog logse selog logsigma sigmalog lnsd lnse logstdev logstderr",),
    "cv": ("cv coefficientofvariation rse relativestandarderror",),
    "sample_size": (
        "samplesize effectivesamplesize inputsamplesize nsamp nsamples inputn effn neff ess effectiven nsample",
    ),
    "biomass": ("biomass totalbiomass tsb totalstockbiomass tbiomass stockbiomass",),
    "ssb": ("ssb spawningbiomass spawningstockbiomass spawners", "stocksize"),
    "fbar": ("fbar f meanf fishingmortality fishingpressure",),
    "recruits": ("recruits recruitment rec r",),
    "species": (
        "species speciescode speccode aphiaid validaphiaid speciesname scientificname commonname sciname latinname "
        "spp sp spec taxon taxa asfisspecies asfis faocode alphacode 3alphacode speciesalpha3 speciesid "
        "svspp comname espece especes especie especies specie art arter fischart soort tegund laji вид "
        "nombrecomun nomcommun",
        "stock stocks stockcode stockname stockid fishstock stockkeylabel stockkey bestand stofn",
    ),
    "quarter": ("quarter qtr trimestre quartal kvartal kwartaal",),
    "survey": ("survey surveys surveyname surveyid surveycode campagne campana campanha tokt",),
    "fleet": (
        "fleet fleets fleetname fleetid fleetcode flt fltsvy flotte flottille flota frota flotta flate vloot",
        "fishery fisheries pesqueria pecherie sector",
        "metier metiers",
        "gear gears geartype gearcode gearname engin arte artes aparejo redskap redskab fanggerat veidarfari",
    ),
    "category": ("catchcategory catchcat catchtype catchfraction fate disposition",),
    "unit": (
        "unit units unitname measure unitofmeasure uom lengthunit lengthunits catchunit catchunits landingsunit "
        "weightunit weightunits numberunit numberunits countunit unite unites unidad unidades unidade unita einheit "
        "enhet enhed eenheid eining yksikko единица",
    ),
    "detail": (
        "id fishid fish fishno fishnumber specimen sample sampleid sex gender sexe sexo sesso geschlecht kjonn kon "
        "kyn age weight wt mass maturity haul haulno haulid haulnumber tow set station stationid stn stratum area "
        "region division subdivision subarea zone month day depth lat latitude lon long longitude vessel ship "
        "country pays pais land port cruise trip part partition seas",
    ),
    "remark": (
        "note notes comment comments remark remarks source sources reference status flag s observations "
        "observaciones remarques commentaire bemerkung bemerkungen kommentar merknad",
    ),
}
# Which point of its class a length is.
LENGTH_LABELS = {
    "lower": "lower low lo lwr min minimum from start lowerbound loweredge lowerlimit inferieure inferior inf untere",
    "mid": "mid midpoint midpoints middle centre center central midpt medio milieu mitte klassenmitte midt marca mark "
    "midden klassemidden midtpunkt mittpunkt mittelpunkt",
    "upper": "upper up hi upr max maximum to upperbound upperedge upperlimit superieure superior sup obere",
}
UNITS = {
    "mm": "mm millimetres millimeters millimetre millimeter milimetros мм",
    "cm": "cm centimetres centimeters centimetre centimeter centimetros см",
    "m": "m metres meters",
    "inches": "inch inches",
    "t": "t mt tonne tonnes ton tons tonnen tonn toneladas tonelada tonnellate tonnia tlw tne т тонн тонны",
    "kt": "kt kilotonnes kilotonne kilotons",
    "kg": "kg kgs kgm kilo kilos kilogram kilograms kilogramme kilogrammes kilogramm kilogramos quilos кг",
    "g": "g grams gram grammes gramos",
    "lb": "lb lbs pounds",
    "thousands": "000 000s 1000 1000s x1000 thousand thousands millier milliers miles milhares tausend tsd tusen "
    "tusind tusental þusund þus migliaia duizend тыс thous thsd tys tuhat tuhatta",
    "millions": "million millions millones milhoes millionen millioner milioni miljoen mio млн",
    "%": "% pct",
}
COUNTED = (
    "n no nos nr num number numbers individuals individual ind inds fish animals pieces pcs count counts abundance "
    "nombre individus numero individuos ejemplares anzahl stuck antal antall stk aantal шт экз"
)
WEIGHED = "weight wt biomass mass live round wet poids peso gewicht vekt rundvekt vagt biomasse biomasa"
FILLERS = "in of x metric de d en em di i the quantity"
SEXES = (
    "m f u male males female females fem mal unsexed unknown undetermined indeterminate indet juvenile juveniles juv "
    "immature mature berried ovigerous transitional men women femelle femelles macho machos hembra hembras femea "
    "femeas maschi femmine mannchen weibchen mannlich weiblich hann hanner hunn hunner han hun h w i "
    "indetermines indeterminados ♂ ♀"
)
# The titles of a column by which a stock may be divided, with the likeliest first.
GROUPS = {
    "area": "area areas region zone zona subarea division subdivision gebiet omrade",
    "sex": "sex gender sexe sexo sesso geschlecht kjonn kon kyn",
}
SEX_LABELS = {
    "female": "f female females fem berried ovigerous femelle femelles hembra hembras femea femeas femmina femmine "
    "weibchen weiblich hunn hunner hun ♀",
    "male": "m male males mal macho machos maschio maschi mannchen mannlich hann hanner han ♂",
    "unsexed": "u i unsexed unknown undetermined indeterminate indet juvenile juveniles juv immature indetermines "
    "indeterminados",
}
SEASONS = (
    "q1 q2 q3 q4 quarter1 quarter2 quarter3 quarter4 qtr1 qtr2 qtr3 qtr4 t1 t2 t3 t4 h1 h2 s1 s2 "
    "spring summer autumn fall winter"
)
MONTHS = (
    "jan january janv janvier ene enero januar janeiro gen feb february fev fevr fevrier febrero februar fevereiro "
    "mar march mars marzo marz mrz marco apr april avr avril abr abril may mai mayo maj maio mag mei jun june juin "
    "junio juni junho giu jul july juil juillet julio juli julho lug aug august aout ago agosto sep sept september "
    "septembre septiembre setembro set oct october octobre octubre okt oktober out outubro ott nov november novembre "
    "noviembre novembro dec december decembre dic diciembre dez dezember dezembro des desember"
)
FLEETS = (
    "commercial recreational sport charter artisanal industrial subsistence foreign domestic inshore offshore "
    "coastal trawl trawls trawler trawlers otter beam seine seiners purse longline longlines longliners line lines "
    "hook handline jig gillnet gillnets net nets pot pots trap traps dredge fleet gear otb tbb otm gns lls ssc fpo "
    "chalut chalutiers filet filets palangre senne arrastre cerco enmalle artesanal comercial recreativa tral garn"
)
# Beside a word for catch, these make a column something else: "catch limit", "landings value".
NOT_CATCH = (
    "limit tac quota advice advised agreed value price revenue usd eur euro effort cpue lpue rate ratio proportion "
    "percent fraction share mean average predicted fitted sd se variance lower upper low high length size age date "
    "year category type unit units days hours trips vessels mortality survey %"
)
# Enough of the commonest to know a column of species under any header.
SPECIES = (
    "cod haddock whiting saithe pollock pollack hake ling tusk plaice sole dab flounder turbot brill megrim halibut "
    "herring sprat sardine anchovy mackerel capelin tuna redfish anglerfish monkfish seabass bass gurnard mullet "
    "salmon trout perch pike eel snapper grouper shrimp prawn nephrops lobster crab scallop squid octopus skate "
    "had whg pok hke ple sol her spr mac pil ane nep morue cabillaud eglefin merlan merlu plie hareng maquereau "
    "bacalao merluza sardina anchoa caballa jurel bacalhau pescada kabeljau dorsch schellfisch scholle hering torsk "
    "hyse sei sild makrell gadus melanogrammus merlangius merluccius pleuronectes solea clupea sprattus scomber "
    "pandalus sebastes thunnus"
)
TOTALS = (
    "total totals tot sum sums subtotal subtotals all overall combined both pooled aggregate aggregated mean average "
    "annual totaux totale totales totali totaal totalt totais summe gesamt insgesamt gesamtergebnis zwischensumme "
    "summa suma soma somme somma ensemble tous toutes todos todas ambos tutti alle alla ialt samtals alls samlet "
    "yhteensa razem ogolem toplam jumlah итого всего 合计 合計 world monde mundial"
)
