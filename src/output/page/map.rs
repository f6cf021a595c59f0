//! A map of cells or regions, coloured by a value.

use std::borrow::Cow;

use geo::{BoundingRect, Coord, InteriorPoint, Intersects, LineString, Polygon, Rect};
use maud::{Markup, html};

use super::basemap::BASEMAP;
use super::classes::Classes;
use super::view::{BASEMAP_HEIGHT, CLOSE_UP_HEIGHT, View};
use crate::output::Plot;
use crate::region::{Footprint, Region, Regions};
use crate::support::wording::label;

const WIDTH: f64 = 560.0;
const LEFT: f64 = 52.0;
const INK: &str = "#1f2933";
const OUTLINE: &str = "#d1004d";
const BLANK: &str = "#d5d9dd";
/// More regions than this get thinner outlines and smaller labels.
const NAMED_REGIONS: usize = 12;
/// In pixels: the least buffer that gets an outline, and the height of a line of text.
const LEAST_OUTLINED: f64 = 4.0;
const LINE: f64 = 16.0;
/// The radius, in pixels, of a site that shows its value.
const DOT: f64 = 5.0;

pub struct Map<'a> {
    /// Says what the values are, with their unit.
    pub caption: String,
    /// A value is above zero.
    pub areas: Vec<(Cow<'a, Footprint>, Option<f64>)>,
    /// What an area without a value means.
    pub blank: &'a str,
    /// Regions to draw and label, and what they are.
    pub regions: Option<(&'a Regions, &'a str)>,
    /// A further area to outline, and its name.
    pub outlined: Option<(&'a Footprint, &'a str)>,
}

fn rings(area: &Footprint) -> impl Iterator<Item = &LineString> {
    area.0.iter().flat_map(|polygon| [polygon.exterior()].into_iter().chain(polygon.interiors()))
}

impl Map<'_> {
    pub fn figure(&self) -> Markup {
        html! { figure.map { figcaption { (self.caption) } (self.draw(&[])) } }
    }

    /// The places of many sites that each have an area. They are drawn as dots, since the buffers of
    /// a wind farm's turbines would cover each other.
    fn crowded_sites(&self) -> Option<Vec<Coord>> {
        let regions = self.all_regions();
        let site_in = |(region, (area, _)): (&Region, &(Cow<Footprint>, _))| {
            let [site] = region.shape.points[..] else { return None };
            area.0.bounding_rect()?.intersects(&site).then_some(site)
        };
        if regions.len() <= NAMED_REGIONS || regions.len() != self.areas.len() {
            return None;
        }
        regions.iter().zip(&self.areas).map(site_in).collect()
    }

    fn view(&self, sites: Option<&[Coord]>) -> Option<View> {
        if let Some(sites) = sites {
            let boxes = Vec::from_iter(sites.iter().map(|&site| Rect::new(site, site)));
            return View::around(&boxes, 1.25, CLOSE_UP_HEIGHT, WIDTH);
        }
        let regions = self.all_regions().iter();
        let shown =
            self.areas.iter().map(|(area, _)| &**area).chain(regions.map(Region::footprint));
        let boxes =
            Vec::from_iter(shown.flat_map(|area| &area.0).filter_map(Polygon::bounding_rect));
        // A few small regions need room for their names and the scale, and some land round them.
        let margin = if boxes.len() <= NAMED_REGIONS { 1.45 } else { 1.1 };
        View::around(&boxes, margin, BASEMAP_HEIGHT, WIDTH)
    }

    /// With some lines of text beneath. Empty if there is nothing to show.
    fn draw(&self, beneath: &[&str]) -> Markup {
        let sites = self.crowded_sites();
        let Some(view) = self.view(sites.as_deref()) else { return html! {} };
        let classes = Classes::new(self.areas.iter().filter_map(|area| area.1).collect());
        let class_of = |value: Option<f64>| Some(classes.as_ref()?.of(value?));
        let mut legend: Vec<_> = classes
            .iter()
            .flat_map(Classes::legend)
            .enumerate()
            .map(|(at, it)| (Some(at), it))
            .collect();
        if self.areas.iter().any(|area| area.1.is_none()) {
            legend.push((None, (BLANK, self.blank.to_owned())));
        }
        let fill = |class| {
            self.areas
                .iter()
                .filter(move |area| class_of(area.1) == class)
                .flat_map(|area| rings(&area.0))
        };
        let Coord { x: width, y: height } = view.size;
        let land = if view.is_close_up() { String::new() } else { view.path(&BASEMAP.land) };
        // A corridor of a pixel or less would not show its colour.
        let is_thin = |region: &Region| {
            region.buffer > 0.0 && view.pixels(region.buffer) < LEAST_OUTLINED / 2.0
        };
        let are_thin = self
            .regions
            .is_some_and(|(regions, name)| name == "region" && regions.all.iter().all(is_thin));
        let (key, key_height) = self.key(legend.iter().map(|entry| &entry.1), sites.is_none());
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ (-LEFT) " -8 " (width + LEFT + 18.0) " " (height + key_height + 36.0 + LINE * beneath.len() as f64) }
                role="img" aria-label=(self.caption) font-family="sans-serif" font-size="12" fill=(INK) {
                svg width=(width) height=(height) fill="none" stroke-linejoin="round" {
                    rect width=(width) height=(height) fill=(if view.is_close_up() { "#f4f5f6" } else { "#e9f2f8" }) {}
                    path d=(land) fill="#fbfaf5" fill-rule="evenodd" {}
                    @for (class, (colour, _)) in &legend {
                        @if let Some(sites) = &sites {
                            @let own = sites.iter().zip(&self.areas).filter(|(_, area)| class_of(area.1) == *class);
                            (dots(own.map(|(&site, _)| site), &view, DOT, colour))
                        } @else {
                            path d=(view.path(fill(*class))) fill=(colour) fill-opacity=(if class.is_some() { 0.9 } else { 0.55 })
                                stroke=[are_thin.then_some(colour)] stroke-width=[are_thin.then_some(LEAST_OUTLINED)] {}
                        }
                    }
                    // A pale edge keeps the lines visible on dark cells.
                    @if !view.is_close_up() {
                        @for (path, dashes) in [(land, "none"), (view.path(&BASEMAP.borders), "4 2")] {
                            path d=(path) stroke="#fff" stroke-opacity="0.55" stroke-width="2.2" {}
                            path d=(path) stroke="#3d4852" stroke-width="0.8" stroke-dasharray=(dashes) {}
                        }
                    }
                    @if sites.is_none() { (self.outlines(&view)) }
                    (names(self.all_regions(), &view))
                }
                (frame(&view))
                g transform={ "translate(0 " (height + 26.0) ")" } { (key) }
                @for (index, line) in beneath.iter().enumerate() {
                    text y=(height + key_height + 24.0 + LINE * (index + 1) as f64) { (line) }
                }
            }
        }
    }

    fn all_regions(&self) -> &[Region] {
        self.regions.map_or(&[], |(regions, _)| &regions.all)
    }

    fn outlines(&self, view: &View) -> Markup {
        let regions = self.all_regions();
        // An outline would hide the fill of a thin corridor, and one for each segment would hide all.
        let is_outlined = |region: &&Region| {
            region.asset.segment.is_none()
                && (region.buffer == 0.0 || view.pixels(region.buffer) >= LEAST_OUTLINED)
        };
        let outlined = regions.iter().filter(is_outlined).map(Region::footprint);
        let outlines = view.path(outlined.chain(self.outlined.map(|it| it.0)).flat_map(rings));
        let is_crowded = regions.len() > NAMED_REGIONS;
        let is_wide = |region: &&Region| view.pixels(region.buffer) >= LEAST_OUTLINED;
        let lines =
            view.path(regions.iter().filter(is_wide).flat_map(|region| &region.shape.lines));
        let sites = regions.iter().flat_map(|region| &region.shape.points).copied();
        html! {
            @if !is_crowded { path d=(outlines) stroke="#fff" stroke-width="3.2" {} }
            path d=(outlines) stroke=(OUTLINE) stroke-width=(if is_crowded { 0.4 } else { 1.6 }) {}
            path d=(lines) stroke=(OUTLINE) stroke-width="0.7" {}
            (dots(sites, view, 1.8, OUTLINE))
        }
    }

    /// A figure that stands alone, with `more` after its caption.
    pub fn plot(&self, more: &str) -> Plot {
        let svg = self.draw(&[&self.caption, more]).into_string();
        Plot { caption: String::new(), svg }
    }

    /// The legend, and its height.
    fn key<'a>(
        &self,
        classes: impl Iterator<Item = &'a (&'a str, String)>,
        has_outlines: bool,
    ) -> (Markup, f64) {
        let outline = self.outlined.map(|it| it.1).or(self.regions.map(|(_, name)| name));
        let outline = outline.filter(|_| has_outlines);
        let entries = classes.map(|(colour, text)| (*colour, "none", text.as_str()));
        let (mut x, mut y) = (0.0, 0.0);
        let placed = entries.chain(outline.map(|name| ("none", OUTLINE, name))).map(|(fill, stroke, text)| {
            let width = 30.0 + 6.8 * text.chars().count() as f64;
            (x, y) = if x + width > WIDTH + 18.0 { (width, y + 18.0) } else { (x + width, y) };
            html! {
                rect x=((x - width).round()) y=(y) width="16" height="12" fill=(fill) stroke=(stroke) stroke-width="1.6" {}
                text x=((x - width + 20.0).round()) y=(y + 10.5) { (text) }
            }
        });
        (html! { @for entry in placed { (entry) } }, y + 18.0)
    }
}

fn dots(sites: impl Iterator<Item = Coord>, view: &View, radius: f64, colour: &str) -> Markup {
    html! {
        g fill=(colour) stroke=(INK) stroke-width=(radius / 10.0) {
            @for at in sites.filter_map(|site| view.locate(site)) {
                circle cx=(format!("{:.1}", at.x)) cy=(format!("{:.1}", at.y)) r=(radius) {}
            }
        }
    }
}

fn names(regions: &[Region], view: &View) -> Markup {
    let size = if regions.len() > NAMED_REGIONS { 9 } else { 12 };
    html! {
        @for (at, name) in labels(regions, view) {
            text x=(at.x.round()) y=(at.y.round()) text-anchor="middle" font-size=(size)
                font-weight="bold" fill=(INK) stroke="#fff" stroke-width="2.5" paint-order="stroke" { (name) }
        }
    }
}

/// Each feature's name once, at the middle of its regions, as far as the names do not collide.
fn labels(regions: &[Region], view: &View) -> Vec<(Coord, String)> {
    const MOST_TRIED: usize = 300;
    let letter = if regions.len() > NAMED_REGIONS { 5.6 } else { 7.4 };
    let mut placed: Vec<(Coord, String)> = Vec::new();
    for parts in regions.chunk_by(|a, b| a.feature_name() == b.feature_name()).take(MOST_TRIED) {
        let region = &parts[parts.len() / 2];
        let place = match region.shape.points[..] {
            [site] => Some(site),
            _ => region.footprint().0.interior_point().map(|point| point.0),
        };
        let Some(mut at) = place.and_then(|place| view.locate(place)) else { continue };
        at.y -= DOT + 2.0;
        let name = label(region.feature_name());
        let half_width = |name: &str| 0.5 * letter * name.chars().count() as f64;
        let collides = |(other, text): &(Coord, String)| {
            (other.x - at.x).abs() < half_width(text) + half_width(&name)
                && (other.y - at.y).abs() < 1.8 * letter
        };
        if !placed.iter().any(collides) {
            placed.push((at, name));
        }
    }
    placed
}

/// The border with its degrees, and the scale.
fn frame(view: &View) -> Markup {
    let (Coord { x: width, y: height }, [meridians, parallels]) = (view.size, view.graticule());
    let (km, length) = view.scale();
    html! {
        rect width=(width) height=(height) fill="none" stroke=(INK) {}
        @for (x, text) in meridians {
            path d={ "M" (x.round()) " " (height) "v4" } stroke=(INK) {}
            text x=(x.round()) y=(height + 16.0) text-anchor="middle" font-size="11" { (text) }
        }
        @for (y, text) in parallels {
            path d={ "M0 " (y.round()) "h-4" } stroke=(INK) {}
            text x="-6" y=(y.round() + 4.0) text-anchor="end" font-size="11" { (text) }
        }
        rect x="6" y=(height - 32.0) width=(length.round() + 16.0) height="26" fill="#fff" fill-opacity="0.85" {}
        path d={ "M14 " (height - 15.0) "v4h" (format!("{length:.1}")) "v-4" } fill="none" stroke=(INK) stroke-width="1.5" {}
        text x=((14.0 + length / 2.0).round()) y=(height - 18.0) text-anchor="middle" font-size="11" { (km) " km" }
        @if !view.is_close_up() {
            text x=(width - 4.0) y=(height - 4.0) text-anchor="end" font-size="8.5" fill="#55616e" { "Natural Earth" }
        }
    }
}
