"""How complete and believable the readings are, and estimates for their gaps."""
