"""The headers of columns that hold the time, in order of preference."""

# fmt: off
DATE = ("datetime", "date_time", "timestamp", "date", "dates", "datum", "fecha", "time", "valid_time", "yyyy_mm_dd")
OTHER_DATES = (
    "yyyymmdd", "mess_datum", "timestamp_start", "reference_timestamp", "local_date", "aaaammjj", "aaaammjjhh",
    "datesr", "tidspunkt", "zeitstempel", "dato", "date_heure",
)
CLOCK = ("time", "hh_mm", "heure", "zeit", "uhrzeit", "hour", "hr", "hh", "hora", "tid")
MINUTE = ("minute", "minutes", "min", "mn", "mi")
YEAR = ("year", "yyyy", "yr", "annee", "jahr", "ano", "anno", "jaar")
MONTH = ("month", "mnth", "mon", "mo", "mm", "mois", "monat", "mes", "mese", "maand")
DAY = ("day", "dd", "dy", "jour", "tag", "dia", "giorno", "dag")
DAY_OF_YEAR = ("yday", "doy", "day_of_year", "dayofyear", "jday", "julian_day", "jd")
END = ("end", "to", "till", "until", "stop", "fin", "bis", "ende")
# fmt: on
TIME_WORDS = frozenset((*DATE, *OTHER_DATES, *YEAR))
