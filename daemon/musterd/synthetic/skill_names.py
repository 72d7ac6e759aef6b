"""Readable names for generated skills."""

_FIELDS = (
    "javascript, html, css, php, wordpress, react, node.js, typescript, vue, django, rails, laravel, shopify",
    "logo design, illustration, photo editing, branding, typography, packaging, icons, infographics, "
    "print layout, banners, presentations, colour theory, cartoons",
    "copywriting, editing, proofreading, blogging, ghostwriting, technical writing, press releases, "
    "grant writing, fiction, speeches, newsletters, fact checking, indexing",
    "python, sql, statistics, machine learning, web scraping, dashboards, forecasting, data cleaning, "
    "spark, data pipelines, computer vision, text mining, optimisation",
    "seo, social media, email campaigns, paid search, market research, lead generation, public relations, "
    "web analytics, affiliate marketing, surveys, pricing, cold calling, sponsorship",
    "data entry, spreadsheets, customer support, transcription, scheduling, web research, live chat, "
    "travel planning, order handling, typing, recruiting, minute taking, filing",
    "android, ios, flutter, swift, kotlin, ux design, prototyping, app testing, unity, game design, "
    "push messaging, accessibility, augmented reality",
    "video editing, animation, voice-over, sound design, subtitles, motion graphics, photography, podcasts, "
    "storyboards, mixing, composing, colour grading, screenwriting",
    "linux, cloud hosting, docker, kubernetes, networking, security audits, java, go, rust, kafka, "
    "postgres, terraform, monitoring",
    "spanish, french, german, mandarin, arabic, portuguese, japanese, hindi, italian, korean, turkish, "
    "polish, swahili",
    "bookkeeping, tax returns, payroll, budgeting, invoicing, auditing, financial models, business plans, "
    "valuation, fundraising, procurement, risk analysis",
    "cad, 3d modelling, rendering, circuit design, firmware, floor plans, interior design, robotics, "
    "structural analysis, surveying, simulation, product design",
    "contracts, trademarks, patents, privacy law, compliance, employment law, licensing, legal research, "
    "mediation, immigration, company formation",
    "project management, coaching, tutoring, course design, event planning, negotiation, facilitation, "
    "quality assurance, process mapping, interviewing",
)
_TRADES = (
    "retail",
    "healthcare",
    "finance",
    "education",
    "travel",
    "property",
    "media",
    "charities",
    "industry",
    "sport",
    "energy",
    "farming",
    "government",
)
FIELDS = len(_FIELDS)


def skill_names(count: int) -> list[tuple[str, int]]:
    """Names with the number of their field, commonest first: 175 plain skills, then their specialities."""
    fields = [names.split(", ") for names in _FIELDS]
    plain = [
        (names[rank], field)
        for rank in range(max(map(len, fields)))
        for field, names in enumerate(fields)
        if rank < len(names)
    ]
    special = [(f"{name} for {trade}", field) for name, field in plain for trade in _TRADES]
    return (plain + special)[:count]
