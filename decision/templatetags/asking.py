from django import template

from decision.forms import ReplyForm
from decision.inquiries import questions_for

register = template.Library()
register.simple_tag(lambda access, vote: questions_for(access or None, vote), name="questions_for")
register.filter("reply_form", lambda question: ReplyForm(question))
