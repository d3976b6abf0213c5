from django import template

from decision.asking import questions_for
from decision.forms import ReplyForm

register = template.Library()
register.simple_tag(lambda access, vote: questions_for(access or None, vote), name="questions_for")
register.filter("reply_form", lambda question: ReplyForm(question))
