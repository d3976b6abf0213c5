"""The POST forms of a page, and what a browser would send from them."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urldefrag, urljoin


@dataclass
class Press:
    """One button of one form."""

    action: str
    button: dict
    data: dict
    # Controls that hold nothing yet: their attributes, and `choices` if they have any.
    blanks: dict
    is_folded: bool


@dataclass
class _Form:
    action: str
    is_folded: bool
    data: dict = field(default_factory=dict)
    controls: dict = field(default_factory=dict)
    buttons: list = field(default_factory=list)


class _Reader(HTMLParser):
    def __init__(self, url):
        super().__init__()
        self.url, self.forms, self.form, self.folds, self.open_name = url, [], None, 0, None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.folds += tag == "details"
        if tag == "form" and attrs.get("method") == "post":
            self.form = _Form(urljoin(self.url, attrs.get("action")), self.folds > 0)
            self.forms.append(self.form)
        elif self.form and "disabled" not in attrs:
            self._control(self.form, tag, attrs)

    def _control(self, form, tag, attrs):
        name, value = attrs.get("name"), attrs.get("value") or ""
        if tag == "button" and attrs.get("type", "submit") == "submit":
            form.buttons.append(attrs)
        elif tag == "option" and self.open_name:
            form.controls[self.open_name]["choices"] += [value] * bool(value)
            if "selected" in attrs or self.open_name not in form.data:
                form.data[self.open_name] = [value]
        elif name and tag in ("input", "select", "textarea"):
            control = form.controls.setdefault(name, attrs | {"choices": []})
            self.open_name = name if tag != "input" else None
            if attrs.get("type") in ("checkbox", "radio"):
                control["choices"].append(value or "on")
                if "checked" in attrs:
                    form.data.setdefault(name, []).append(value or "on")
            elif tag != "select" and attrs.get("type") != "file":
                form.data.setdefault(name, []).append(value)

    def handle_data(self, text):
        if self.open_name and self.lasttag == "textarea":
            self.form.data[self.open_name] = [text.removeprefix("\n")]

    def handle_endtag(self, tag):
        self.folds -= tag == "details"
        if tag in ("select", "textarea"):
            self.open_name = None
        elif tag == "form":
            self.form = None


def presses(response):
    reader = _Reader(response.wsgi_request.get_full_path())
    reader.feed(response.content.decode())
    return [
        Press(
            action=urldefrag(urljoin(form.action, button.get("formaction"))).url,
            button=button,
            data=form.data
            | ({button["name"]: [button.get("value", "")]} if "name" in button else {}),
            blanks={
                name: one for name, one in form.controls.items() if not any(form.data.get(name, ()))
            },
            is_folded=form.is_folded,
        )
        for form in reader.forms
        for button in form.buttons
    ]


def filled_in(client, url, **typed):
    """The data of the page's own form, with these entries typed over it."""
    press = next(one for one in presses(client.get(url)) if one.action == url)
    return press.data | typed


def values_sent(response, name):
    """Every value that some button of the page would send under this name."""
    return {value for press in presses(response) for value in press.data.get(name, ())}
