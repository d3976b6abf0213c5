"""The routes of the API for votes."""

from django.urls import include, path

from decision import inquiries
from decision.api import adoption, ballots, results, roll, votes

_OF_A_VOTE = [
    path("", votes.VoteDetail.as_view(), name="vote"),
    path("open/", votes.OpenVote.as_view(), name="open"),
    path("close/", votes.CloseVote.as_view(), name="close"),
    path("schedule/", votes.Schedule.as_view(), name="schedule"),
    path("readiness/", votes.VoteReadiness.as_view(), name="readiness"),
    path("adopt/", adoption.AdoptWinner.as_view(), name="adopt"),
    path("reject/", adoption.RejectResult.as_view(), name="reject"),
    path("confirmation/", adoption.ConfirmationTally.as_view(), name="confirmation"),
    path("confirmation/mine/", adoption.OwnAnswer.as_view(), name="confirm"),
    path("confirmation/answers/", adoption.Signatures.as_view(), name="signatures"),
    path("ballot/", ballots.OwnBallot.as_view(), name="ballot"),
    path("ballot/preview/", ballots.BallotPreview.as_view(), name="ballot-preview"),
    path("ballot/mail-receipt/", ballots.ReceiptMail.as_view(), name="mail-receipt"),
    path("links/", roll.VotingLinks.as_view(), name="links"),
    path("invitations/", roll.Invitations.as_view(), name="invitations"),
    path("paper-ballots/<int:member_id>/", roll.PaperBallot.as_view(), name="paper"),
    path("proxy/", roll.OwnProxy.as_view(), name="proxy"),
    path("proxies/", roll.Proxies.as_view(), name="proxies"),
    path("proxies/<int:member_id>/", roll.SignedProxy.as_view(), name="signed-proxy"),
    path("proxies/<int:member_id>/ballot/", roll.ProxyBallot.as_view(), name="proxy-ballot"),
    path("group-sizes/", results.VoteGroupSizes.as_view(), name="group-sizes"),
    path("minutes/", results.VoteMinutes.as_view(), name="minutes"),
    path("result/", results.VoteResult.as_view(), name="result"),
    path("record/", results.VoteRecord.as_view(), name="record"),
    path("questions/", inquiries.InquiryList.as_view(), name="questions"),
    path("questions/<int:question_id>/answer/", inquiries.InquiryAnswer.as_view(), name="answer"),
]

app_name = "decision-api"
urlpatterns = [
    path("votes/", votes.VoteList.as_view(), name="votes"),
    path("reviews/", adoption.Reviews.as_view(), name="reviews"),
    path("reviews/dismiss/", adoption.DismissReview.as_view(), name="dismiss-review"),
    path("founding-decision/", adoption.FoundingDecision.as_view(), name="founding"),
    path("votes/<int:vote_id>/", include(_OF_A_VOTE)),
]
