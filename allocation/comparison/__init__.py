"""Every method run on the community's own data, with indicators and dashboards.

    inputs, methods        the community and its chosen methods, as the engine takes them
    runs, tasks            starting and working out a comparison; `month_cache` keeps its months
    fingerprints           whether a result is out of date
    queries, results       reading a comparison, and what it means for one member or for all
    views, api             the pages and routes that every question shares
    whatif                 the same for a changed community

What only one question needs lies in a folder named after it, behind `plugin.QuestionPlugin`.
`questions` lists those folders.
"""
