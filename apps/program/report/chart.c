/* Axes and line plots. */
#include "report/figures.h"

#include <math.h>

enum { MOST_TICKS = 7, MOST_SERIES = 16, MOST_POINTS = 500, N_STYLES = 8 };

static double place(const scale *s, double value)
{
    return s->start + (s->end - s->start) * (value - s->low) / (s->high - s->low);
}

/* 1, 2 or 5 times a power of ten; whole decades on a logarithmic scale. */
static double tick_step(const scale *s)
{
    const double page_per_tick = 70;
    const double wanted = fmax(2, fmin(MOST_TICKS, fabs(s->end - s->start) / page_per_tick));
    const double least = (s->high - s->low) / wanted, decade = pow(10, floor(log10(least)));
    const double step = decade * (least <= decade       ? 1
                                  : least <= 2 * decade ? 2
                                  : least <= 5 * decade ? 5
                                                        : 10);
    return s->logarithmic ? fmax(step, 1) : step;
}

static void draw_ticks(text *page, const scale *along, const scale *across, bool upright, bool grid)
{
    const double step = tick_step(along), slack = 1e-9, first = ceil(along->low / step - slack);
    for (int i = 0; i <= MOST_TICKS && (first + i) * step <= along->high + slack * step; i++) {
        const double value = (first + i) * step + 0.0, at = place(along, value);
        const double reach = grid ? across->end : across->start;
        if (upright)
            text_print(page,
                       "<path class='tick' d='M%.1f %.1fH%.1f'/><text x='%.1f' y='%.1f' "
                       "text-anchor='end'>",
                       across->start - 6, at, reach, across->start - 10, at + 6);
        else
            text_print(page,
                       "<path class='tick' d='M%.1f %.1fV%.1f'/><text x='%.1f' y='%.1f' "
                       "text-anchor='middle'>",
                       at, across->start + 6, reach, at, across->start + 28);
        if (along->logarithmic)
            text_print(page, "10<tspan dy='-8' font-size='75%%'>%.0f</tspan></text>", value);
        else
            text_print(page, "%.6g</text>", value);
    }
}

void draw_axes(text *page, const scale *x, const scale *y, bool grid)
{
    draw_ticks(page, x, y, false, grid);
    draw_ticks(page, y, x, true, grid);
    text_print(page, "<path class='frame' d='M%.1f %.1fH%.1fV%.1fH%.1fZ'/>", x->start, y->start,
               x->end, y->end, x->start);
    text_print(page, "<text class='label' x='%.1f' y='%.1f' text-anchor='middle'>",
               (x->start + x->end) / 2, y->start + 58);
    text_html(page, x->label ? x->label : "");
    text_print(page,
               "</text><text class='label' transform='translate(20 %.1f) rotate(-90)' "
               "text-anchor='middle'>",
               (y->start + y->end) / 2);
    text_html(page, y->label ? y->label : "");
    text_print(page, "</text>");
}

static bool transform(const chart *plot, const double point[2], double result[2])
{
    result[0] = plot->log_x ? log10(point[0]) : point[0];
    result[1] = plot->log_y ? log10(point[1]) : point[1];
    return isfinite(result[0]) && isfinite(result[1]);
}

/* False if there is nothing to draw. */
static bool fit_scales(const chart *plot, int n_series, scale scales[2])
{
    for (int i = 0; i < 2; i++) {
        scales[i].low = INFINITY;
        scales[i].high = -INFINITY;
    }
    for (const chart_series *line = plot->series; line < plot->series + n_series; line++)
        for (int k = 0; k < line->count; k++) {
            double point[2];
            for (int i = 0; i < 2 && transform(plot, line->points[k], point); i++) {
                scales[i].low = fmin(scales[i].low, point[i]);
                scales[i].high = fmax(scales[i].high, point[i]);
            }
        }
    for (scale *s = scales; s < scales + 2; s++) {
        const double size = fmax(fabs(s->low), fabs(s->high)), flat = 1e-5;
        const double margin = s->high - s->low > flat * size ? 0 : size > 0 ? 0.1 * size : 1;
        s->low = s->logarithmic ? floor(s->low - margin) : s->low - margin;
        s->high = s->logarithmic ? ceil(s->high + margin) : s->high + margin;
    }
    return isfinite(scales[0].high - scales[0].low) && isfinite(scales[1].high - scales[1].low);
}

static void draw_series(text *page, const chart *plot, int index, const scale scales[2])
{
    enum { MOST_MARKED = 40 };
    const chart_series *line = &plot->series[index];
    const int stride = (line->count + MOST_POINTS - 1) / MOST_POINTS;
    text_print(page, "<g class='series s%d'>", index % N_STYLES);
    for (int dots = 0; dots <= (line->count <= MOST_MARKED); dots++) {
        text_print(page, "<path class='%s' d='", dots ? "dots" : "line");
        bool joined = false;
        for (int k = 0; k < line->count; k++) {
            double point[2];
            if (k % stride != 0 && k != line->count - 1)
                continue;
            const bool drawn = transform(plot, line->points[k], point);
            if (drawn)
                text_print(page, "%c%.1f %.1f%s", joined ? 'L' : 'M', place(&scales[0], point[0]),
                           place(&scales[1], point[1]), dots ? "h0" : "");
            joined = drawn && !dots;
        }
        text_print(page, "'/>");
    }
    text_print(page, "</g>");
}

void draw_chart(text *page, const chart *plot)
{
    enum { WIDTH = 860, HEIGHT = 540, LEFT = 110, RIGHT = 30, TOP = 20, BOTTOM = 70 };
    const int n_series = plot->n_series < MOST_SERIES ? plot->n_series : MOST_SERIES;
    scale scales[2] = {
        {.start = LEFT, .end = WIDTH - RIGHT, .logarithmic = plot->log_x, .label = plot->x_label},
        {.start = HEIGHT - BOTTOM, .end = TOP, .logarithmic = plot->log_y, .label = plot->y_label}};
    if (n_series == 0 || !fit_scales(plot, n_series, scales))
        return;
    text_print(page, "<figure><figcaption>");
    text_html(page, plot->title);
    text_print(page, "</figcaption><svg viewBox='0 0 %d %d' role='img'>", WIDTH, HEIGHT);
    draw_axes(page, &scales[0], &scales[1], true);
    for (int i = 0; i < n_series; i++)
        draw_series(page, plot, i, scales);
    text_print(page, "</svg><ul class='legend'>");
    for (int i = 0; i < n_series; i++) {
        text_print(page, "<li><i class='s%d'></i>", i % N_STYLES);
        text_html(page, plot->series[i].name);
        text_print(page, "</li>");
    }
    if (n_series < plot->n_series)
        text_print(page, "<li>and %d more, not drawn</li>", plot->n_series - n_series);
    text_print(page, "</ul></figure>\n");
}
