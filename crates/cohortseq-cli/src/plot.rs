use std::path::PathBuf;

use cohortseq::{
    BarValue, DisplayUnit, Format, Orientation, ProgressBars, SequencePool, SequenceVisualizer, Sequences, SortOrder,
    Store,
};

use crate::arguments::{Maybe, choice, pair, table_file, two};
use crate::failure::Outcome;
use crate::output::say;

#[derive(clap::Args)]
pub(crate) struct Plot {
    /// The store
    store: PathBuf,
    /// The kind of plot
    kind: PlotKind,
    /// The entity feature whose categories are drawn
    #[arg(long, value_name = "F")]
    feature: String,
    /// The .svg or .png file to write [default: open the system's viewer]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also save the plot's table, as .csv, .json, .parquet or .arrow
    #[arg(long, value_name = "FILE", value_parser = table_file)]
    table: Option<(PathBuf, Format)>,
    /// Draw only these individuals
    #[arg(long = "id", value_name = "A,B", value_delimiter = ',')]
    ids: Vec<String>,
    /// What bars show
    #[arg(long, value_name = "VALUE", value_parser = choice::<BarValue>(&["count", "rate", "duration"]))]
    show_as: Option<BarValue>,
    /// The unit of durations
    #[arg(long, value_name = "UNIT", value_parser = choice::<DisplayUnit>(&["seconds", "minutes", "hours", "days", "weeks", "years"]))]
    display_unit: Option<DisplayUnit>,
    /// Count time from each individual's T0
    #[arg(long)]
    from_t0: bool,
    /// The most individuals in a timeline
    #[arg(long, value_name = "N")]
    max_sequences: Option<usize>,
    #[command(flatten)]
    style: Style,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PlotKind {
    /// A bar per category
    Barplot,
    /// A row per individual, along the time axis
    Timeline,
    /// Durations per category
    Spanplot,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Style")]
struct Style {
    /// The title
    #[arg(long)]
    title: Option<String>,
    /// The size in pixels, such as 900x600
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<(u32, u32)>,
    /// The palette, such as tab10
    #[arg(long, value_name = "PALETTE")]
    colors: Option<String>,
    /// One category's colour, such as URGENT=#d62728
    #[arg(long, value_name = "CATEGORY=COLOR", value_parser = pair::<String>)]
    color: Vec<(String, String)>,
    /// Whether there is a legend
    #[arg(long, value_name = "BOOL")]
    legend: Option<bool>,
    /// Whether there is a grid
    #[arg(long, value_name = "BOOL")]
    grid: Option<bool>,
    /// The x axis's label
    #[arg(long, value_name = "TEXT")]
    x_label: Option<String>,
    /// The y axis's label
    #[arg(long, value_name = "TEXT")]
    y_label: Option<String>,
    /// The rotation of the x axis's tick labels
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    x_rotation: Option<f64>,
    /// The x axis's range, in numbers or dates
    #[arg(long, value_name = "LOW,HIGH", value_parser = two, allow_hyphen_values = true)]
    x_limits: Option<(String, String)>,
    /// The y axis's range
    #[arg(long, value_name = "LOW,HIGH", value_parser = two, allow_hyphen_values = true)]
    y_limits: Option<(String, String)>,
    /// The order of the bars, boxes or rows
    #[arg(long, value_name = "ORDER", value_parser = choice::<SortOrder>(&["natural", "ascending", "descending"]))]
    sort: Option<SortOrder>,
    /// Which way they run
    #[arg(long, value_parser = choice::<Orientation>(&["vertical", "horizontal"]))]
    orientation: Option<Orientation>,
}

/// Applies the style's flags to any plot's builder. They share these methods, but no trait.
macro_rules! styled {
    ($builder:expr, $style:expr) => {
        ($style.color.iter().fold($builder, |plot, (category, color)| plot.color(category, color)))
            .maybe(&$style.title, |plot, title| plot.title(title))
            .maybe(&$style.size, |plot, (width, height)| plot.size(width, height))
            .maybe(&$style.colors, |plot, palette| plot.colors(palette))
            .maybe(&$style.legend, |plot, shown| plot.legend(shown))
            .maybe(&$style.grid, |plot, shown| plot.grid(shown))
            .maybe(&$style.x_label, |plot, label| plot.x_label(label))
            .maybe(&$style.y_label, |plot, label| plot.y_label(label))
            .maybe(&$style.x_rotation, |plot, degrees| plot.x_rotation(degrees))
            .maybe(&$style.x_limits, |plot, (low, high)| plot.x_limits(low, high))
            .maybe(&$style.y_limits, |plot, (low, high)| plot.y_limits(low, high))
            .maybe(&$style.sort, |plot, order| plot.sort(order))
            .maybe(&$style.orientation, |plot, orientation| plot.orientation(orientation))
            .progress(ProgressBars::new())
    };
}

impl Plot {
    pub(crate) fn run(self) -> Outcome {
        let mut pool = SequencePool::new(Store::open(&self.store)?);
        if !self.ids.is_empty() {
            pool = pool.subset(&self.ids)?;
        }
        let plot = self.draw(&pool)?;
        plot.notes().iter().for_each(say);
        match &self.out {
            Some(path) => plot.save(path)?,
            None => say(plot.show()?),
        }
        Ok(self.table.iter().try_for_each(|(path, _)| plot.table().save(path))?)
    }

    fn draw(&self, cohort: &impl Sequences) -> Outcome<cohortseq::Plot> {
        let Self { style, feature, display_unit, .. } = self;
        Ok(match self.kind {
            PlotKind::Barplot => styled!(SequenceVisualizer::barplot(), style)
                .maybe(&self.show_as, |plot, value| plot.show_as(value))
                .maybe(display_unit, |plot, unit| plot.display_unit(unit))
                .draw(cohort, feature),
            PlotKind::Timeline => styled!(SequenceVisualizer::timeline(), style)
                .maybe(&self.from_t0.then_some(()), |plot, ()| plot.from_t0())
                .maybe(display_unit, |plot, unit| plot.display_unit(unit))
                .maybe(&self.max_sequences, |plot, most| plot.max_sequences(most))
                .draw(cohort, feature),
            PlotKind::Spanplot => styled!(SequenceVisualizer::spanplot(), style)
                .maybe(display_unit, |plot, unit| plot.display_unit(unit))
                .draw(cohort, feature),
        }?)
    }
}

fn size(text: &str) -> Result<(u32, u32), &'static str> {
    let parsed = text.split_once(['x', 'X']).and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    parsed.ok_or("give it as WIDTHxHEIGHT, such as 900x600")
}
