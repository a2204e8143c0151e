rule grey:
    input:
        config["mosaic"],
    output:
        config["output"],
    shell:
        "python grey.py {input:q} {output:q}"
