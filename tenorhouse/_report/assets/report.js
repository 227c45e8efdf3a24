const byId = (id) => document.getElementById(id);

// A name or a currency has dates of its own, which fill the picker under it.
function offer(id, choices) {
  const select = byId(`${id}-choice`);
  select.replaceChildren(...choices.map((choice) => new Option(choice.label, choice.label, false, choice.chosen)));
  select.onchange = () => {
    const choice = choices[select.selectedIndex];
    byId(`${id}-text`).textContent = choice.text;
    show(byId(`${id}-cards`), choice.cards);
    if (choice.dates) offer(`${id}-date`, choice.dates);
  };
  select.onchange();
}

for (const [id, cards] of Object.entries(content.market ?? {})) show(byId(id), cards);
if (content.funnel) offer("funnel", content.funnel);
if (content.names) offer("names", content.names);
if (content.rates) offer("rates", content.rates);
if (content.quality) show(byId("quality-cards"), content.quality);
