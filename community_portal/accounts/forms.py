from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.password_validation import validate_password
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.community.models import User
from allocation.community.models.communities import offered_languages
from allocation.errors import InputError
from allocation.toolkit.forms import EditForm, errors_on
from community_portal.accounts import throttle
from community_portal.accounts.first_run import refuse_demo_database
from community_portal.accounts.models import AddressChange, Letter

_PASSWORD_HELP = _("At least 10 characters. A few unrelated words are easy to remember.")


def _password_field(label: StrOrPromise, autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, widget=widget, **options)


class SignInForm(auth_forms.AuthenticationForm):
    error_messages = {
        **auth_forms.AuthenticationForm.error_messages,
        "invalid_login": _("This email address and password do not match. Check both."),
    }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["username"].widget.attrs["inputmode"] = "email"

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        request, email = cast(HttpRequest, self.request), self.cleaned_data["username"]
        with errors_on(self):
            refuse_demo_database()
            with throttle.guess(throttle.password_limits(request, email)):
                super().clean()
        return self.cleaned_data


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code"),
        max_length=40,
        help_text=_("The six digits in your authenticator app, or one of your recovery codes."),
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class OwnPasswordForm(forms.Form):
    password = _password_field(_("Your password"), "current-password")

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(**options)
        self.user = user

    def clean_password(self) -> str:
        return _own_password(self.user, self.cleaned_data["password"])


class EnrolForm(OwnPasswordForm):
    field_order = ["code", "password"]
    code = forms.CharField(
        label=_("The six digits in the app"),
        max_length=40,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )


class AddressForm(forms.Form):
    email = forms.EmailField(
        label=_("Email address"),
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "username"}),
    )


class NewAddressForm(forms.Form):
    email = forms.EmailField(label=_("New email address"), max_length=254)


class OwnAddressForm(OwnPasswordForm, NewAddressForm):
    field_order = ["email", "email_again", "password"]
    email_again = forms.EmailField(label=_("The new address again"), max_length=254)

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(user, **options)
        # Without a mailed link to reveal it, a typing error would lock the person out.
        if settings.MAIL_IS_SET_UP:
            del self.fields["email_again"]

    def clean_email_again(self) -> str:
        again: str = self.cleaned_data["email_again"]
        if self.cleaned_data.get("email", again).lower() != again.lower():
            raise forms.ValidationError(_("The two addresses differ. Check both."), "differs")
        return again


class NameForm(forms.Form):
    name = forms.CharField(
        label=_("Your name"), max_length=120, widget=forms.TextInput({"autocomplete": "name"})
    )


class AccountForm(EditForm, NameForm):
    language = forms.ChoiceField(
        label=_("Language"),
        help_text=_("For pages, emails and your future invoices."),
        choices=offered_languages,
        required=False,
    )


class NewAccountForm(NameForm):
    email = forms.EmailField(
        label=_("Email address"),
        max_length=254,
        help_text=_("You will sign in with it."),
        widget=forms.EmailInput({"autocomplete": "username"}),
    )
    password = _password_field(
        _("Choose a password"),
        "new-password",
        help_text=_PASSWORD_HELP,
        validators=[validate_password],
    )
    password_again = _password_field(_("The password again"), "new-password")

    def clean(self) -> None:
        again = self.cleaned_data.pop("password_again", None)
        if again and self.cleaned_data.get("password", again) != again:
            message = _("The two passwords differ. Type them again.")
            self.add_error("password_again", forms.ValidationError(message, "differs"))


class ResetForm(auth_forms.SetPasswordForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["new_password1"].help_text = _PASSWORD_HELP
        self.fields["new_password2"].label = _("The new password again")
        self.fields["new_password2"].help_text = ""

    @transaction.atomic
    def save(self, commit: bool = True) -> Any:
        """Also revokes tokens, links and address changes, which an intruder may have made."""
        if not self.cleaned_data.get("keep_tokens"):
            self.user.api_tokens.all().delete()
        AddressChange.objects.filter(user=self.user, proposed_by=None).delete()
        self.user.letters.filter(kind=Letter.Kind.RESET).delete()
        return super().save(commit)


class PasswordForm(ResetForm, auth_forms.PasswordChangeForm):
    keep_tokens = forms.BooleanField(
        label=_("Keep my API tokens"),
        help_text=_("Otherwise they are revoked. Keep them only if nobody else knew the password."),
        required=False,
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if not self.user.api_tokens.exists():
            del self.fields["keep_tokens"]

    def clean_old_password(self) -> str:
        return _own_password(self.user, self.cleaned_data["old_password"])


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("What is the token for?"),
        max_length=120,
        help_text=_("For example: monthly upload script."),
    )


def _own_password(user: User, password: str) -> str:
    """Throttled, so that a borrowed session cannot be used to find the password."""
    try:
        with throttle.guess({throttle.PASSWORDS_SIGNED_IN: user.pk}):
            if not user.check_password(password):
                raise forms.ValidationError(
                    _("This is not your password. Type it again."), "wrong_password"
                )
    except InputError as error:
        raise forms.ValidationError(str(error), error.code) from error
    return password
