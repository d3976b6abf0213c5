from django import template

from allocation.comparison.whatif.later_starts import stored_year_warning

register = template.Library()
register.filter(stored_year_warning)
