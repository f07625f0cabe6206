// The document comes in as JSON, so none of its text is ever read as markup.
#let report = json(bytes(sys.inputs.report))
#let red = rgb("#b3261e")

#set document(title: report.title)
#set text(font: report.fonts, size: 8pt, lang: report.language)
#set par(leading: 0.5em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 15mm, top: 20mm, bottom: 18mm),
  header: grid(
    columns: (1fr, auto), gutter: 8pt, align: bottom,
    text(7pt, luma(80), report.title + "  " + report.reference),
    text(10pt, red, weight: "bold", report.marks),
  ),
  footer: context text(6.5pt, luma(80), grid(
    columns: (1fr, auto),
    report.digest,
    [#report.software · #report.page #counter(page).display("1 / 1", both: true)],
  )),
)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 1): set block(below: 10pt)
#show heading.where(level: 2): set text(9pt)
#show heading.where(level: 2): set block(above: 12pt, below: 6pt)

// A word too long for its column may break anywhere.
#let fitted(words, width) = {
  let longest = str(calc.max(8, int(width * 1.25)))
  show regex("[!-~]{" + longest + ",}"): word => word.text.clusters().map(box).join()
  words
}

#let draw-table(block) = {
  let count = block.widths.len()
  let cells(row) = if row.len() == 1 {
    (table.cell(colspan: count, fill: rgb("#f1f3f6"), align: left, strong(fitted(row.at(0).text, 90))),)
  } else {
    row.zip(block.widths).map(((cell, width)) => table.cell(
      fill: if cell.kind == "missing" { rgb("#fffbe6") },
      breakable: cell.text.len() > 400,
      if cell.kind == "alert" { text(red, strong(cell.text)) } else { fitted(cell.text, width) },
    ))
  }
  let head = block.head.zip(block.widths).map(((cell, width)) => table.cell(
    fill: rgb("#e4e8ee"), text(7.5pt, strong(fitted(cell.text, width))),
  ))
  // As part of the header, the title is repeated on each page that the table runs on to.
  let title = table.cell(
    colspan: count, align: left, stroke: none, inset: (x: 0pt, top: 0pt, bottom: 4pt),
    text(9pt, strong(fitted(block.title, 90))),
  )
  table(
    columns: block.widths.map(width => width * 1fr),
    align: block.right.map(is-right => horizon + if is-right { right } else { left }),
    stroke: 0.4pt + luma(170),
    inset: (x: 3.5pt, y: 3.2pt),
    table.header(title, ..head),
    ..block.rows.map(cells).flatten(),
  )
}

#for section in report.sections {
  if section.runs_on { v(10pt) } else { pagebreak(weak: true) }
  heading(level: 1, section.title)
  for part in section.blocks {
    if part.kind == "table" {
      let drawn = draw-table(part)
      // A short table is never worth breaking.
      let most = if part.is_whole { 228mm } else { 50mm }
      context block(above: 12pt, breakable: measure(drawn, width: 180mm).height > most, drawn)
    } else if part.kind == "plot" {
      block(breakable: false, above: 12pt, {
        text(9pt, strong(part.text))
        v(2pt, weak: true)
        image(bytes(part.svg), format: "svg", width: 100%, alt: part.text)
      })
    } else if part.kind == "banner" {
      let colour = if part.is_neutral { rgb("#1f4e89") } else if part.is_good { rgb("#1b6e3c") } else { red }
      block(width: 100%, inset: 10pt, stroke: 1.5pt + colour, text(13pt, colour, strong(part.text)))
    } else if part.kind == "signatures" {
      block(breakable: false, above: 34pt, grid(
        columns: part.labels.map(_ => 1fr), gutter: 18pt,
        ..part.labels.map(label => block(width: 100%, inset: (top: 4pt), stroke: (top: 0.5pt), label)),
      ))
    } else if part.kind == "heading" {
      heading(level: 2, part.text)
    } else {
      par(fitted(part.text, 90))
    }
  }
}
