version: 1
data:
  tower: tower.csv
components:
  land: {model: isba, step: 15min}
time: {start: 2001-03-01, end: 2001-03-04}
