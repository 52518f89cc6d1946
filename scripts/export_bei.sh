#!/bin/sh
# Writes resources/examples/bei again. Needs Debian's r-cran-spatstat.data and gdal-bin.
set -eu
cd "$(dirname "$0")/../resources/examples/bei"
Rscript - <<'R'
library(spatstat.data)
write.csv(data.frame(x = bei$x, y = bei$y), "trees.csv", row.names = FALSE, quote = FALSE)
for (name in names(bei.extra)) {
  image <- bei.extra[[name]]
  header <- paste(
    c("ncols", "nrows", "xllcorner", "yllcorner", "cellsize"),
    c(rev(image$dim), image$xrange[1], image$yrange[1], image$xstep)
  )
  # spatstat stores the southern row first.
  rows <- rev(apply(image$v, 1, paste, collapse = " "))
  writeLines(c(header, rows), paste0(name, ".asc"))
}
R
for name in elev grad; do
    gdal_translate -q -oo DATATYPE=Float64 -co COMPRESS=DEFLATE $name.asc $name.tif
    rm $name.asc
done
