"""The manual's plots of accuracy against the number of trees."""

from wsparse.files import write_atomically
from wsparse.reports.charts import line_chart


def plot(means, path):
    """`means` has each system's mean LAS by the number of trees."""
    counts = sorted({count for line in means.values() for count in line})
    series = {
        system: [(counts.index(count), las) for count, las in line.items()]
        for system, line in means.items()
    }
    chart = line_chart(series, "LAS by the number of trees", [f"{count:,}" for count in counts])
    standalone = 'xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" color="#7d8590"'
    write_atomically(path, chart.replace("<svg", f"<svg {standalone}", 1) + "\n")
