package org.detbs.eval;

import java.awt.BasicStroke;
import java.awt.Color;
import java.awt.Dimension;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.Shape;
import java.awt.geom.Rectangle2D;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.NumberFormat;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import javax.imageio.ImageIO;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.apache.batik.svggen.SVGGraphics2D;
import org.jfree.chart.JFreeChart;
import org.jfree.chart.axis.NumberAxis;
import org.jfree.chart.block.RectangleConstraint;
import org.jfree.chart.plot.CombinedDomainXYPlot;
import org.jfree.chart.plot.DefaultDrawingSupplier;
import org.jfree.chart.plot.XYPlot;
import org.jfree.chart.renderer.xy.XYLineAndShapeRenderer;
import org.jfree.chart.title.LegendTitle;
import org.jfree.chart.ui.RectangleInsets;
import org.jfree.data.xy.XYSeries;
import org.jfree.data.xy.XYSeriesCollection;

/**
 * Quality against diversity, with a panel for each k. For median BLEU it is the paper's figure,
 * which shows max and min BLEU as well.
 */
public final class Figure {
  private static final int PANEL_WIDTH = 380;
  private static final int PAPER_HEIGHT = 660; // of a panel with three plots
  private static final int SINGLE_HEIGHT = 420;
  private static final int LEGEND_HEIGHT = 80;
  private static final int LEAST_WIDTH = 620; // for the legend
  private static final double PNG_SCALE = 1.5;
  private static final Font TEXT = new Font(Font.SANS_SERIF, Font.PLAIN, 13);

  // By series; from the palettes of Okabe and Ito and of Paul Tol, which colour-blind readers can
  // tell apart.
  private static final int[] COLOURS = {
    0x777777, 0xe69f00, 0xcc79a7, 0x56b4e9, 0x0072b2, 0x000000, 0xb8ac00, 0x009e73, 0xd55e00,
    0x882255, 0x332288, 0x44aa99, 0xcc3311, 0x117733
  };

  private final List<JFreeChart> panels = new ArrayList<>();
  private final LegendTitle legend;
  private final int width;
  private final int height; // of the panels, without the legend
  private final Measure diversity;
  private final List<Measure> qualities; // from the top

  public Figure(List<Point> points, Axes axes) {
    boolean paper = axes.quality() == Measure.MEDIAN_BLEU;
    diversity = axes.diversity();
    qualities =
        paper
            ? List.of(Measure.MAX_BLEU, Measure.MEDIAN_BLEU, Measure.MIN_BLEU)
            : List.of(axes.quality());
    height = paper ? PAPER_HEIGHT : SINGLE_HEIGHT;
    List<Series> all = points.stream().map(p -> p.setting().series()).distinct().sorted().toList();
    Tables.byK(points).forEach((k, series) -> panels.add(panel(k, all, series)));
    legend = new LegendTitle(plot(all, Map.of(), axes.quality()));
    legend.setItemFont(TEXT);
    legend.setItemLabelPadding(new RectangleInsets(2, 4, 2, 14));
    width = Math.max(LEAST_WIDTH, PANEL_WIDTH * panels.size());
  }

  public void writePng(Path file) throws IOException {
    BufferedImage image =
        new BufferedImage(
            (int) (width * PNG_SCALE),
            (int) ((height + LEGEND_HEIGHT) * PNG_SCALE),
            BufferedImage.TYPE_INT_RGB);
    Graphics2D graphics = image.createGraphics();
    graphics.scale(PNG_SCALE, PNG_SCALE);
    draw(graphics);
    graphics.dispose();
    ImageIO.write(image, "png", file.toFile());
  }

  public void writeSvg(Path file) throws IOException {
    try (Writer out = Files.newBufferedWriter(file)) {
      SVGGraphics2D graphics =
          new SVGGraphics2D(
              DocumentBuilderFactory.newInstance().newDocumentBuilder().newDocument());
      graphics.setSVGCanvasSize(new Dimension(width, height + LEGEND_HEIGHT));
      draw(graphics);
      graphics.stream(out, false);
    } catch (ParserConfigurationException e) {
      throw new IllegalStateException(e);
    }
  }

  private void draw(Graphics2D graphics) {
    graphics.setColor(Color.WHITE);
    graphics.fillRect(0, 0, width, height + LEGEND_HEIGHT);
    double each = (double) width / panels.size();
    for (int i = 0; i < panels.size(); i++) {
      panels.get(i).draw(graphics, new Rectangle2D.Double(i * each, 0, each, height));
    }
    Rectangle2D area = new Rectangle2D.Double(40, height, width - 50, LEGEND_HEIGHT);
    legend.arrange(graphics, new RectangleConstraint(area.getWidth(), area.getHeight()));
    legend.draw(graphics, area);
  }

  private JFreeChart panel(int k, List<Series> all, Map<Series, List<Point>> series) {
    String label = diversity == Measure.DIVERSITY ? "n-gram diversity" : diversity.label();
    NumberAxis across =
        axis(diversity.lowerIsBetter() ? label + " (lower is more diverse)" : label);
    across.setInverted(diversity.lowerIsBetter()); // More diverse is always to the right.
    CombinedDomainXYPlot plots = new CombinedDomainXYPlot(across);
    plots.setGap(14);
    qualities.forEach(quality -> plots.add(plot(all, series, quality)));
    JFreeChart chart = new JFreeChart("k = " + k, TEXT.deriveFont(Font.BOLD, 15f), plots, false);
    chart.setBackgroundPaint(Color.WHITE);
    return chart;
  }

  private XYPlot plot(List<Series> all, Map<Series, List<Point>> series, Measure measure) {
    XYSeriesCollection lines = new XYSeriesCollection();
    XYLineAndShapeRenderer renderer = new XYLineAndShapeRenderer();
    for (Series name : all) {
      XYSeries line = new XYSeries(name.label, false);
      series
          .getOrDefault(name, List.of())
          .forEach(
              point ->
                  line.add(point.evaluation().get(diversity), point.evaluation().get(measure)));
      int index = lines.getSeriesCount();
      int style = List.of(Series.values()).indexOf(name);
      renderer.setSeriesPaint(index, new Color(COLOURS[style]));
      Shape[] shapes = DefaultDrawingSupplier.DEFAULT_SHAPE_SEQUENCE;
      renderer.setSeriesShape(index, shapes[style % shapes.length]);
      renderer.setSeriesStroke(index, new BasicStroke(1.6f));
      lines.addSeries(line);
    }
    XYPlot plot = new XYPlot(lines, null, axis(measure.label()), renderer);
    plot.setOutlinePaint(Color.LIGHT_GRAY);
    return plot;
  }

  private static NumberAxis axis(String label) {
    NumberAxis axis = new NumberAxis(label);
    axis.setAutoRangeIncludesZero(false);
    axis.setLabelFont(TEXT);
    axis.setTickLabelFont(TEXT.deriveFont(11f));
    axis.setNumberFormatOverride(NumberFormat.getNumberInstance(Locale.ROOT));
    return axis;
  }
}
